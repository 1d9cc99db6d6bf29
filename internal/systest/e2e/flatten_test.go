//go:build linux

package e2e

import (
	"fmt"
	"reflect"
	"slices"
)

// flatten lists every exported field, item and entry within a value, as sorted lines of "path = value".
func flatten(value any) []string {
	return slices.Sorted(slices.Values(leaves("", reflect.ValueOf(value))))
}

func leaves(path string, v reflect.Value) (lines []string) {
	switch kind := v.Kind(); {
	case kind == reflect.Invalid:
	case kind == reflect.Pointer || kind == reflect.Interface:
		return leaves(path, v.Elem())
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				lines = append(lines, leaves(path+"."+field.Name, value)...)
			}
		}
	case kind == reflect.Map:
		for key, value := range v.Seq2() {
			lines = append(lines, leaves(fmt.Sprintf("%s[%v]", path, key), value)...)
		}
	case kind == reflect.Array && v.Type().Elem().Kind() == reflect.Uint8: // a key, which would not print itself
		var items []byte
		for _, item := range v.Seq2() {
			items = append(items, byte(item.Uint()))
		}
		return []string{fmt.Sprintf("%s = %x", path, items)}
	case kind == reflect.Slice && (v.Type().Elem().Kind() == reflect.Struct || v.Type().Elem().Kind() == reflect.Interface):
		for i := range v.Len() {
			lines = append(lines, leaves(fmt.Sprintf("%s[%d]", path, i), v.Index(i))...)
		}
	default:
		return []string{fmt.Sprintf("%s = %v", path, v)}
	}
	return lines
}
