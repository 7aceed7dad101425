//go:build !unix

package segment

func adviseRandom([]byte)         {}
func adviseSoon([]byte, int, int) {}
