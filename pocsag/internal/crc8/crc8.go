// Package crc8 computes the header check of TR BOS E.3.5.3 and BOSKRYPT B15.
package crc8

// Sum returns the CRC with polynomial 0x07 and start value 0.
func Sum(data []byte) byte {
	var crc byte
	for _, b := range data {
		crc ^= b
		for range 8 {
			crc = crc<<1 ^ 0x07*(crc>>7)
		}
	}
	return crc
}
