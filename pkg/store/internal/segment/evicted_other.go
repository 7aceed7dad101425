//go:build !linux

package segment

func evicted([]byte, int) bool { return false }
