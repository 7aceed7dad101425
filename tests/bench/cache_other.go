//go:build !linux

package main

import "errors"

var errNeedsLinux = errors.New("cold-cache figures need Linux; pass -service=false")

func evict(string) error               { return errNeedsLinux }
func diskBytesRead(int) (int64, error) { return 0, errNeedsLinux }
