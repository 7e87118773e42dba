// Package examples has the programs that the manual shows, and tests that run them. It is a module of its
// own, so that the library depends on nothing that they use.
package examples
