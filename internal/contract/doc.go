// Package contract has the tests that hold the module to its shape: the public
// API that releases must keep, and the directions in which packages may import.
package contract
