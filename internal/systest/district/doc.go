// Package district tests the district's commands on the real binary: the plan, and a monitor with a real cabinet at the other end of the air.
package district
