// Package district tests the district's commands on the real binary, in the build that has them.
package district
