/*
 * Voters: the mandates of two lineages never overlap, and fences rise.
 *
 * It stands for vote, WouldBack, startVoting and term in internal/protocol/voters.go, for poll and cleared in
 * mandate.go, and for renew in generation.go.
 *
 * Three voters may restart at any time, and two tokens poll. A poll reaches a voter at any time or never. The
 * vote is counted in the same step: one that came later would only let the token do less. Time is in ticks.
 * Drift lets a voter's promise end a tick early and a mandate a tick late, so the margin is two ticks.
 *
 * Left out: a mandate that is put together from several polls; copies of a token, which handover.pml rules
 * out; corruption; and the time of day. A restarted voter's floor is simply at or above all that it has
 * backed, which is what the manual asks of the clocks.
 *
 * Without a rule: NO_PROMISE, NO_RESTART_WAIT, NO_MARGIN, NO_FLOOR, NO_RESTART_FLOOR, NO_SEEN_GENERATION.
 */

#define T           3
#define GENERATIONS 3
#define NOBODY      2

#ifdef NO_MARGIN
#define TERM T
#else
#define TERM (T - 2)
#endif

#define max(a, b)   ((a) > (b) -> (a) : (b))
#define down(timer) timer = (timer > 0 -> timer - 1 : 0)

typedef Voter {
	byte promised, promise; /* to whom, and for how long; one that abstains is promised to NOBODY */
	byte floor, backed;     /* backed is never below floor here, since only the higher of the two matters */
	byte vote[2]            /* in each lineage's latest poll: 0 for none, or else BACKS or COVERS */
}
#define BACKS  1
#define COVERS 2 /* it also has seen the generation, and has a floor below it */

Voter voter[3];
byte generation[2] = 1, left[2]; /* by lineage; left is the rest of the latest poll's term */
byte fence, fencedBy;            /* of the latest grant */

#define majority(l, kind) ((voter[0].vote[l] >= kind) + (voter[1].vote[l] >= kind) + (voter[2].vote[l] >= kind) >= 2)
#define mandate(l)        (left[l] > 0 && majority(l, BACKS))

/* The voters are all alike. Sorting them after each step leaves a sixth of the states to search. */
byte spare;
#define rank(v)    (((((voter[v].promised * 4 + voter[v].promise) * 4 + voter[v].floor) * 4 + voter[v].backed) * 3 + voter[v].vote[0]) * 3 + voter[v].vote[1])
#define swap(v, f) spare = voter[v].f; voter[v].f = voter[v + 1].f; voter[v + 1].f = spare
inline order(v) {
	if
	:: rank(v) > rank(v + 1) ->
		swap(v, promised); swap(v, promise); swap(v, floor); swap(v, backed); swap(v, vote[0]); swap(v, vote[1])
	:: else
	fi
}
inline sort() { order(0); order(1); order(0); spare = 0 }

inline endPoll(l) { left[l] = 0; voter[0].vote[l] = 0; voter[1].vote[l] = 0; voter[2].vote[l] = 0 }

#define me           voter[_pid]
#define wouldBack(l) (left[l] > 0 && (me.promised == l || me.promise == 0))

/* A voter's clock is as fast as it may be. A slower one would only keep its promise for longer. */
inline back(l) {
#ifndef NO_FLOOR
	me.floor = (me.promised == l -> me.floor : me.backed);
#endif
	me.promised = l;
#ifndef NO_PROMISE
	me.promise = T - 1;
#endif
	me.backed = max(me.backed, generation[l]);
	me.vote[l] = (me.floor < generation[l] -> COVERS : BACKS)
}

active [3] proctype voters() {
end:
	do
	:: d_step { wouldBack(0) -> back(0); sort() }
	:: d_step { wouldBack(1) -> back(1); sort() }
	:: d_step { /* a restart */
		me.promised = NOBODY;
#ifdef NO_RESTART_WAIT
		me.promise = 0;
#else
		me.promise = T - 1;
#endif
#ifdef NO_RESTART_FLOOR
		me.backed = 0;
#endif
		me.floor = me.backed;
		sort()
	}
	od
}

#define lineage (_pid - 3)

/* A token's clock is as slow as it may be. */
active [2] proctype tokens() {
end:
	do
	:: d_step { endPoll(lineage); left[lineage] = TERM + 1; sort() } /* poll */
	:: d_step { /* renew */
		mandate(lineage) && generation[lineage] < GENERATIONS ->
		generation[lineage]++;
#ifndef NO_SEEN_GENERATION
		endPoll(lineage); sort()
#endif
	}
	:: d_step { /* a grant */
		mandate(lineage) && majority(lineage, COVERS) ->
		assert(generation[lineage] > fence || generation[lineage] == fence && fencedBy == lineage);
		fence = generation[lineage]; fencedBy = lineage
	}
	od
}

active proctype clock() {
end:
	do
	:: d_step {
		down(voter[0].promise); down(voter[1].promise); down(voter[2].promise); down(left[0]); down(left[1]);
		if :: left[0] == 0 -> endPoll(0) :: else fi;
		if :: left[1] == 0 -> endPoll(1) :: else fi;
		sort()
	}
	:: assert(!(mandate(0) && mandate(1)))
	od
}
