package frames

import (
	"cmp"

	"github.com/grafana/grafana-plugin-sdk-go/data"
)

// grafanaUnits maps units as files write them to the ids of those that Grafana can scale.
var grafanaUnits = map[string]string{
	"ns": "ns", "us": "µs", "ms": "ms", "s": "s", "min": "m", "h": "h", "d": "d",
	"%": "percent",
	"B": "decbytes", "kB": "deckbytes", "MB": "decmbytes", "GB": "decgbytes", "TB": "dectbytes",
	"KiB": "kbytes", "MiB": "mbytes", "GiB": "gbytes", "TiB": "tbytes",
	"€": "currencyEUR", "£": "currencyGBP", "₹": "currencyINR",
	"USD": "currencyUSD", "EUR": "currencyEUR", "GBP": "currencyGBP", "JPY": "currencyJPY", "INR": "currencyINR",
	// Several currencies are written so.
	"$": "currency:$", "¥": "currency:¥",
	"°C": "celsius", "°F": "fahrenheit",
	"W": "watt", "kW": "kwatt", "Wh": "watth", "kWh": "kwatth", "V": "volt",
	"kg": "masskg", "km": "lengthkm", "m/s": "velocityms", "req/s": "reqps", "B/s": "Bps", "b/s": "bps",
	// The loader says this of counts that a file writes as 1.2 K.
	"short": "short",
}

// withUnit gives a field its column's unit, if that has one.
func withUnit(field *data.Field, unit string) *data.Field {
	if unit == "" {
		return field
	}
	configOf(field).Unit = cmp.Or(grafanaUnits[unit], "suffix: "+unit)
	return field
}
