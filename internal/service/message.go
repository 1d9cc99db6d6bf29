package service

import (
	"bytes"
	"compress/flate"
	"encoding/json"
	"io"
	"sync"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/internal/summary"
)

const maxResponse = 16 << 20

// Request is one command. It travels as JSON.
type Request struct {
	Command   string         `json:"command"`
	Argument  string         `json:"argument,omitempty"`
	Password  string         `json:"password,omitempty"`
	Confirmed bool           `json:"confirmed,omitempty"`
	Config    []byte         `json:"config,omitempty"`
	Keys      []byte         `json:"keys,omitzero"` // absent: keep the cabinet's
	Filter    *record.Filter `json:"filter,omitempty"`
	Offer     *UpdateOffer   `json:"offer,omitempty"`
	Block     []byte         `json:"-"` // the data of a frame of that kind
}

// Response is a command's result. It travels as deflated JSON.
type Response struct {
	Error  string `json:"error,omitempty"`
	Reason Reason `json:"reason,omitempty"` // of the error, if a tool may act on it
	Text   string `json:"text,omitempty"`   // the result for a person

	Hello    *Hello           `json:"hello,omitempty"`
	Status   *Status          `json:"status,omitempty"`
	Summary  *summary.Summary `json:"summary,omitempty"`
	Page     *record.Page     `json:"page,omitempty"`
	Records  []record.Record  `json:"records,omitempty"`
	Cursor   uint64           `json:"cursor,omitempty"` // the argument of the next events request
	Config   []byte           `json:"config,omitempty"`
	Warnings []string         `json:"warnings,omitempty"`
	Devices  *Devices         `json:"devices,omitempty"`
	Trial    *Trial           `json:"trial,omitempty"` // of a staged configuration, or of one that has just been put in force
	Update   *UpdateStatus    `json:"update,omitempty"`
	Received int64            `json:"received,omitempty"` // bytes of the offered package that the cabinet has
}

// Trial is what a change of configuration must prove, or be rolled back.
type Trial struct {
	Seconds int  `json:"seconds"`         // to do so
	Login   bool `json:"login,omitempty"` // [service] changes, and someone must log in through it
	Baud    int  `json:"baud,omitempty"`  // for that login; 0 if there is no port left
	// These two ask for the command keep.
	Polarity   []string `json:"polarity,omitempty"`   // outputs whose polarity changes
	Reassigned []int    `json:"reassigned,omitempty"` // lines of a siren or aux output that get another job
}

// Hello is what a cabinet tells anyone.
type Hello struct {
	Protocol    int    `json:"protocol"`
	Version     string `json:"version"`
	HasPassword bool   `json:"has_password"`
}

// Status is the station's, with what only the daemon knows.
type Status struct {
	station.Status
	Version      string `json:"version"`
	Checksum     string `json:"config_sha256"`
	KeysChecksum string `json:"keys_sha256,omitempty"` // of the keys file, if there is one
}

// A compressor takes a megabyte, and the page asks for the status all the time.
var compressors = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestSpeed) // the level is sound
	return w
}}

// Pack returns the response as it is sent.
func (r Response) Pack() []byte {
	var packed bytes.Buffer
	// A write to memory cannot fail, and every field has a JSON form.
	w := compressors.Get().(*flate.Writer)
	defer compressors.Put(w)
	w.Reset(&packed)
	_ = json.NewEncoder(w).Encode(r)
	_ = w.Close()
	return packed.Bytes()
}

func unpack(packed []byte) (r Response, err error) {
	err = json.NewDecoder(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), maxResponse)).Decode(&r)
	return r, err
}
