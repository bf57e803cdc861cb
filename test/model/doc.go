// Package model plays random stories against the assembled app, and judges them by who really pressed what.
//
// The ground truth is humans. The service meets each of them under several names: an account, a profile's
// address, a second address. The oracle shares no code with the rules. From the service it takes only what
// is judged: the statuses, and whether a press was recorded.
//
// To cover a new feature, add to one of these:
//
//	plan_test.go      what a plan can say, and how one is drawn
//	moves_test.go     what can happen, in the table "moves"
//	channels_test.go  how people decide, in the table "channels"
//	oracle_test.go    who may decide, and when enough of them have
//	checks_test.go    what must be true after each move, in the table "checks"
package model
