// Package codectest makes frames for tests.
package codectest

import (
	"math/rand/v2"

	"github.com/wanderlock/wanderlock/messages/wire"
)

// Garbage returns one of the node's messages with random fields, which often name the two given members.
func Garbage(r *rand.Rand, a, b uint32) *wire.Frame {
	member := func() uint32 { return []uint32{0, a, b, r.Uint32(), r.Uint32()}[r.IntN(5)] }
	members := func() (keys []uint32) {
		for range r.IntN(20) {
			keys = append(keys, member())
		}
		return keys
	}
	number := func() int32 { return int32(r.Uint32()) >> r.IntN(32) }
	stamp := &wire.Stamp{Generation: r.Uint64() >> r.IntN(64), Creator: member(), Round: r.Uint64(), Origin: member(), Hops: r.Uint32()}
	flag := func() bool { return r.IntN(2) == 0 }
	summons := &wire.Summons{Node: member(), Since: int64(r.Uint64()), Try: flag(), Withdrawn: flag(), Astray: flag(), Serial: r.Uint32(), Way: members()}
	wave := &wire.Wave{Table: members(), Stamp: stamp, Lineage: r.Uint64(), Holder: "\x1b", Poll: flag(), Stranded: flag()}
	all := []*wire.Frame{
		{Body: &wire.Frame_Token{Token: &wire.Token{
			Table: members(), Route: members(), Heard: members(), Scout: member(), Stamp: stamp, Errands: []*wire.Summons{summons},
			Hop: number(), Degree: number(), Served: number(), Above: r.Uint64(), Lineage: r.Uint64(), Rerouted: flag(), Wary: number(),
		}}},
		{Body: &wire.Frame_Wave{Wave: wave}},
		{Body: &wire.Frame_Claim{Claim: &wire.Claim{Generation: r.Uint64(), Lot: r.Uint64(), Claimant: member()}}},
		{Body: &wire.Frame_Summons{Summons: summons}},
		{Body: &wire.Frame_Refusal{Refusal: &wire.Refusal{Way: members()}}},
		{Body: &wire.Frame_Vote{Vote: &wire.Vote{Voter: number(), Stamp: stamp, Floor: r.Uint64(), ForClaim: flag()}}},
		{Body: &wire.Frame_Greeting{Greeting: &wire.Greeting{Wave: wave, Ticket: r.Uint64(), Ask: flag(), Reply: flag()}}},
		{Body: &wire.Frame_Adoption{Adoption: &wire.Adoption{Keep: flag()}}},
		{Body: &wire.Frame_Query{Query: &wire.Query{Ticket: r.Uint64()}}},
		{Body: &wire.Frame_Receipt{Receipt: &wire.Receipt{Ticket: r.Uint64(), Missing: flag()}}},
	}
	f := all[r.IntN(len(all))]
	f.Life = number()
	return f
}
