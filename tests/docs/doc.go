// Package docs checks the manual: its Go compiles, and its links lead somewhere.
package docs
