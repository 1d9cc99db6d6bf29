//go:build linux && browser

package browser

import (
	"flag"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/systest/harness"
)

var sites = flag.Int("sites", 0, "measure how soon an open board of so many sites shows a code")

// TestHowSoonACodeIsShown measures from the radio's port to the browser's document. It judges nothing but that each code arrives.
func TestHowSoonACodeIsShown(t *testing.T) {
	const codes = 40
	if *sites < codes {
		t.Skip("it is a measurement; give -sites 20000")
	}
	p := newPost(t, invent.New(*sites))
	b := open(t, p.start("--listen", "127.0.0.1:0"))
	b.do(chromedp.EmulateViewport(1920, 1080))
	p.send(feedback.Available, 1, *sites)
	b.sees("#tile-ok.lit", "")
	b.ask(`(window.shownAt = {}, document.addEventListener("refreshed", () => shownAt[document.querySelector("#tile-fault b").textContent] ??= Date.now()))`)
	var delays []time.Duration
	for i := 1; i <= codes; i++ {
		time.Sleep(time.Duration(i%7) * 170 * time.Millisecond) // at every phase of the page's refresh
		sent := time.Now()
		p.send(feedback.MainsFailed, i*(*sites/codes), 1)
		b.until("shownAt[%d]", i)
		shown, err := strconv.ParseInt(b.ask("shownAt[%d]", i), 10, 64)
		harness.Check(t, err)
		delays = append(delays, time.UnixMilli(shown).Sub(sent).Round(time.Millisecond))
	}
	slices.Sort(delays)
	fmt.Printf("%d sites, %d codes: shown after %v in the median, and %v at most\n", *sites, codes, delays[codes/2], delays[codes-1])
	b.boardPictures("large")
	b.visit("/?view=wall")
	b.boardPictures("large-wall")
}
