// Package faults describes what can go wrong in a system, as values and as a small language.
//
// A [Step] is a fault such as [DropToken] or [Cut], or a line that waits or checks. Pass steps to
// System.Inject in package supervisor. [Parse] reads them from text, and [Plan] and [PlanOf] draw
// them from a seed.
//
// # The scenario language
//
// A scenario has one command on each line, and # begins a comment. A duration is Go's (250ms) or a
// multiple of the timeout (3T). A name with spaces, commas or semicolons goes in double quotes.
// [Holder] and [Random] stand for a node that is chosen when the step runs.
//
//	drop-token        duplicate-token [NODE]   corrupt-token     corrupt-timer NODE
//	forge-wave        scramble                 panic NODE
//	crash NODE        restart NODE             pause NODE DURATION
//	cut A B           link A B                 partition A B C ...   heal
//	join NODE A B ... leave NODE               rewire
//	churn INTERVAL    lose 5% [A B]            delay 10ms [A B]      chaos DURATION
//	wait DURATION     await stable [DURATION]  expect tokens 1       expect minted 0
//	acquire NODE      release [NODE]           contend HOLD [NODE...]
//	lock NODE NAME    unlock NODE NAME         contend-for NAME HOLD [NODE...]
//	move SPEED [free] place NODE X Y           expect holders 1 [NAME]   expect overlaps 0
//
// [Commands] says what each one does.
package faults
