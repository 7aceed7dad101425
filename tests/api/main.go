// Command api prints the exported Go API of a checkout, one fact a line. Its test fails when a fact
// that a release had no longer holds.
//
// Unlike golang.org/x/exp/apidiff, it follows aliases into internal packages, where the fields of
// store.Batch and store.Info are declared. To record a release, run this in tests/:
//
//	mkdir /tmp/release && git -C .. archive COMMIT | tar -x -C /tmp/release
//	go run ./api /tmp/release > api/testdata/VERSION.txt
//
// testdata/0.1.0.txt was made so from commit 7022586. A release's file is never written again.
package main

import (
	"fmt"
	"log"
	"os"
	"strings"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: api CHECKOUT")
	}
	lines, err := describe(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Join(lines, "\n"))
}
