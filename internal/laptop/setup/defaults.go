package setup

import "github.com/sirene/sirene/internal/textfile/tomledit"

// The addresses that a state expects of every siren, as TOML. A new site gets them, from init and from the page alike.
const (
	// BayernTestAddress is the sub-address of a district's test alarm, and BayernTestProgram what it starts (BY 2.3.1).
	BayernTestAddress = "19999"
	BayernTestProgram = `"feuer"`
	// ThueringenGroup is the state-wide group, and ThueringenAddresses its sub-addresses (TH 2.6.1, 2.6.2).
	ThueringenGroup     = "2315999"
	ThueringenAddresses = `{ 0x1000 = "probe", 0x2000 = "feuer", 0x3000 = "warnung", 0x4000 = "entwarnung" }`
)

// ReceiverCommand is a new site's pocsag.command, as TOML.
func ReceiverCommand(megahertz string) string {
	return `["rtl_fm", "-f", ` + tomledit.Quote(megahertz+"M") + `, "-s", "22050", "-F", "9", "-"]`
}
