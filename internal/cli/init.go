package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/sirene/sirene/internal/laptop/setup"
	"github.com/sirene/sirene/internal/textfile"
)

type initCommand struct {
	File  string `arg:"" optional:"" default:"sirene.toml" help:"The configuration to write. Default: sirene.toml."`
	Force bool   `help:"Replace an existing configuration. An existing keys file is always kept."`

	Name        string `help:"The site's name."`
	Region      string `default:"trbos" help:"trbos, bayern or thueringen."`
	SirenLine   string `default:"17" help:"The relay's GPIO line."`
	DoorLine    string `default:"22" help:"The door loop's GPIO line, or - for none."`
	ArmLine     string `placeholder:"N" help:"The cut-off relay's GPIO line, or - for none. Default: 25, if that is free."`
	ServicePort string `default:"pi-header" help:"The cabinet's port for the service cable; pi-header is a Raspberry Pi's pins 8 and 10."`

	RIC       string `group:"POCSAG" name:"ric" placeholder:"N" help:"The RIC. With neither this nor --gssi, init asks."`
	Functions string `group:"POCSAG" default:"ABCD" help:"A probe, B feuer, C warnung, D entwarnung."`
	Auth      string `group:"POCSAG" default:"trbos" help:"trbos, boskrypt, password or none."`
	Frequency string `group:"POCSAG" placeholder:"MHZ" help:"The channel, such as 173.24."`

	GSSI      string   `group:"TETRA" name:"gssi" placeholder:"N" help:"The alarm group; in Thuringia, also the district's name."`
	Loop      []string `group:"TETRA" placeholder:"28818" help:"Five-tone loops."`
	Sub       []string `group:"TETRA" placeholder:"N=PROGRAM" help:"Further sub-addresses."`
	Sender    []string `group:"TETRA" placeholder:"ISSI" help:"Who may alarm."`
	ReportTo  []string `group:"TETRA" placeholder:"ISSI" help:"Who hears of sabotage and faults. Default: the first sender."`
	MoWaS     bool     `group:"TETRA" name:"mowas" help:"Let the federal warning system alarm too."`
	RadioPort string   `group:"TETRA" default:"/dev/ttyUSB0" help:"The cabinet's port for the radio."`
}

func (c initCommand) Run(line *kong.Context) error {
	if _, err := os.Stat(c.File); err == nil && !c.Force {
		return fmt.Errorf("%s exists; name another file, or replace it with --force", c.File)
	}
	interactive := c.RIC == "" && c.GSSI == ""
	for _, typed := range line.Path {
		if f := typed.Flag; !interactive && f != nil && f.Group != nil && map[string]string{"POCSAG": c.RIC, "TETRA": c.GSSI}[f.Group.Key] == "" {
			return usagef("--%s does nothing without a %s address; add --ric or --gssi, or remove it", f.Name, f.Group.Key)
		}
	}
	for {
		if interactive {
			if err := c.interview(); err != nil {
				return usagef("%w; give at least --ric or --gssi", err)
			}
		}
		files, err := setup.Write(c.File, c.site())
		switch {
		case err == nil:
			return c.save(files)
		case !interactive || !isTerminal(os.Stdin):
			return err
		}
		complain(err)
		fmt.Fprintln(os.Stderr, "Once more; Enter keeps what you said.")
	}
}

func (c *initCommand) site() setup.Site {
	site := setup.Site{
		Name: c.Name, Region: c.Region, SirenLine: c.SirenLine, DoorLine: strings.Trim(c.DoorLine, "-"), ServicePort: c.ServicePort,
		RIC: c.RIC, Functions: c.Functions, Auth: c.Auth, Frequency: c.Frequency,
		Group: c.GSSI, RadioPort: c.RadioPort, Loops: c.Loop, Subs: c.Sub, Senders: c.Sender, ReportTo: c.ReportTo, MoWaS: c.MoWaS,
	}
	site.ArmLine = strings.Trim(cmp.Or(c.ArmLine, site.UsualArmLine()), "-")
	if c.ReportTo == nil {
		site.ReportTo = c.Sender[:min(len(c.Sender), 1)]
	}
	return site
}

func (c *initCommand) interview() (err error) {
	one := func(question string, answer *string) {
		if err != nil {
			return
		}
		var typed string
		typed, err = ask(fmt.Sprintf("%s [%s]: ", question, cmp.Or(*answer, "-")))
		if *answer = cmp.Or(strings.TrimSpace(typed), *answer); *answer == "-" {
			*answer = ""
		}
	}
	several := func(question string, answers *[]string) {
		joined := strings.Join(*answers, ", ")
		one(question+", with commas between", &joined)
		*answers = strings.FieldsFunc(joined, func(r rune) bool { return r == ',' || r == ';' })
	}
	fmt.Fprintln(os.Stderr, "Enter takes what stands in brackets; - means none.")
	one("Name of the site", &c.Name)
	one("Region: trbos, bayern or thueringen", &c.Region)
	one("GPIO line of the siren's relay", &c.SirenLine)
	one("GPIO line of the door loop", &c.DoorLine)
	if one("POCSAG: RIC", &c.RIC); c.RIC != "" {
		one("Its functions", &c.Functions)
		one("Its authentication: trbos, boskrypt, password or none", &c.Auth)
		one("Frequency in MHz", &c.Frequency)
	}
	if one("TETRA: GSSI, or the Thuringian district", &c.GSSI); c.GSSI != "" {
		several("Five-tone loops", &c.Loop)
		several("Further sub-addresses, as in 64095=probe", &c.Sub)
		several("ISSIs that may alarm", &c.Sender)
		offered := c.site().ReportTo
		chosen := slices.Clone(offered)
		if several("ISSIs that hear of faults", &chosen); !slices.Equal(chosen, offered) { // otherwise it goes on following the senders
			c.ReportTo = append([]string{}, chosen...)
		}
		mowas := map[bool]string{false: "no", true: "yes"}[c.MoWaS]
		one("May the federal warning system (MoWaS) alarm", &mowas)
		c.MoWaS = strings.HasPrefix(strings.ToLower(mowas), "y") || strings.HasPrefix(strings.ToLower(mowas), "j")
	}
	return err
}

func (c *initCommand) save(files setup.Files) error {
	if err := os.WriteFile(c.File, files.Config, 0o644); err != nil {
		return fmt.Errorf("%s %w", c.File, textfile.Explain(err))
	}
	said := "Wrote " + c.File + ".\n"
	if _, err := os.Stat(files.KeysPath); files.Keys != nil && errors.Is(err, os.ErrNotExist) {
		if err := os.WriteFile(files.KeysPath, files.Keys, 0o600); err != nil {
			return fmt.Errorf("%s %w", files.KeysPath, textfile.Explain(err))
		}
		said += "Wrote " + files.KeysPath + "; fill in its blanks with the network's secrets.\n"
	}
	printLines(os.Stdout, said+"Then run: sirene check "+c.File)
	return nil
}
