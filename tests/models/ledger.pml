/*
 * The ledger, across a change of lineage and back: a name never has two leases, and its fences rise.
 *
 * It stands for vote, settled and Rule in internal/protocol, and for Hear, confirm, Answer,
 * verdict, Age and term in internal/ledger.
 *
 * Two clients each want one name once. Two tokens each have a book. A report reaches either book late, often
 * or never, and an answer may be lost. Time is in ticks, and drift may move the end of each timer by one.
 *
 * It takes two things from voters.pml. One voter, which may restart, stands for the voter that any two
 * majorities share. And a fence that is made under a mandate is above all earlier ones.
 *
 * Left out: the queue, since any waiter may be next; tries, watches and least holds; the digest; corruption;
 * the further wait for a lease that has been deposed; and all reports of a client but its latest.
 *
 * Without a rule: NO_SETTLING, NO_RESTART_WAIT, NO_MANDATE, NO_MARGIN, NO_FRESH_FENCE.
 */

#define T        3
#define LIFETIME 4
#define FENCES   3
#define NOBODY   2

/* How long each timer really runs, with its clock off in the more dangerous direction. */
#define PROMISE (T - 1)
#define MANDATE (T - 2 + 1)
#define QUIET   (T - 1 + LIFETIME - 1)
#define KEEP    (LIFETIME - 1)
#ifdef NO_MARGIN
#define LEASE (LIFETIME + 1)
#else
#define LEASE (LIFETIME - 2 + 1)
#endif

#define max(a, b)   ((a) > (b) -> (a) : (b))
#define down(timer) timer = (timer > 0 -> timer - 1 : 0)

mtype = { waits, holds, gone };

/* The voter. quiet[l] runs from its last vote for the other lineage. */
byte promised, promise, quiet[2];

/* By lineage. kept is how long the book keeps the holder's account, and stale says that the other lineage
 * has made a fence since, which forces this one into a new generation. */
byte mandate[2], holder[2] = NOBODY, given[2], kept[2];
bool settled[2], stale[2];

/* By client. said and age are of its latest report. */
mtype state[2] = waits, said[2] = waits;
byte lease[2], fence[2], age[2];

byte fences, highest; /* made, and seen on a lease */

#define l     _pid
#define other (1 - _pid)

#ifdef NO_MANDATE
#define mayAnswer true
#else
#define mayAnswer (mandate[l] > 0)
#endif

#ifdef NO_SETTLING
#define open true
#else
#define open settled[l]
#endif

#define fresh(c) (age[c] < LEASE)

/* The book hears a report no sooner than it was sent, and keeps the account from then. */
inline keep(c)    { kept[l] = max(kept[l], (age[c] < KEEP -> KEEP - age[c] : 0)) }
inline vacate(k)  { holder[k] = NOBODY; given[k] = 0; kept[k] = 0; stale[k] = false }
inline newFence() { fences++; given[l] = fences; stale[l] = false; stale[other] = holder[other] != NOBODY }

inline serve(c) {
	if
	:: d_step { /* Hear, for a lease that is held: of two, the higher fence wins */
		said[c] == holds && (holder[l] == c || fence[c] > given[l]) ->
		if :: holder[l] != c -> vacate(l) :: else fi;
		holder[l] = c; given[l] = fence[c]; keep(c)
	}
	:: d_step { said[c] == gone && holder[l] == c -> vacate(l) }
	:: d_step { /* the answer that confirms a lease */
		mayAnswer && state[c] == holds && said[c] == holds && holder[l] == c && given[l] == fence[c] && fresh(c) ->
		keep(c); lease[c] = max(lease[c], LEASE - age[c])
	}
	:: d_step { /* grant */
		mayAnswer && open && said[c] == waits && holder[l] == NOBODY && fences < FENCES ->
		holder[l] = c; keep(c); newFence()
	}
	:: d_step { /* verdict: the grant, or a repeat of it, reaches the client */
		mayAnswer && open && state[c] == waits && holder[l] == c && fresh(c) && (!stale[l] || fences < FENCES) ->
#ifndef NO_FRESH_FENCE
		if :: stale[l] -> newFence() :: else fi;
#endif
		keep(c); state[c] = holds; fence[c] = given[l]; lease[c] = LEASE - age[c];
		assert(state[1 - c] != holds);
		assert(fence[c] > highest);
		highest = fence[c]
	}
	fi
}

active [2] proctype tokens() {
end:
	do
	:: d_step { /* a poll and its vote */
		promised == l || promise == 0 ->
		promised = l; promise = PROMISE; quiet[other] = QUIET;
		mandate[l] = MANDATE; settled[l] = quiet[l] == 0
	}
	:: serve(0)
	:: serve(1)
	:: d_step { holder[l] != NOBODY && kept[l] == 0 -> vacate(l) } /* Age, which may come as late as it likes */
	od
}

inline expire(c) { if :: state[c] == holds && lease[c] == 0 -> state[c] = gone :: else fi }

#define me (_pid - 2)

active [2] proctype clients() {
end:
	do
	:: d_step { said[me] = state[me]; age[me] = (state[me] == gone -> LEASE : 0) } /* a report */
	:: d_step { state[me] == holds -> state[me] = gone; lease[me] = 0 }
	od
}

active proctype world() {
end:
	do
	:: d_step { /* a tick */
		down(promise); down(quiet[0]); down(quiet[1]); down(mandate[0]); down(mandate[1]);
		down(kept[0]); down(kept[1]); down(lease[0]); down(lease[1]);
		age[0] = age[0] + fresh(0); age[1] = age[1] + fresh(1);
		expire(0); expire(1);
#ifndef NO_MANDATE
		settled[0] = settled[0] && mandate[0] > 0; settled[1] = settled[1] && mandate[1] > 0;
#endif
		skip
	}
	:: d_step { /* the voter restarts */
		promised = NOBODY; promise = PROMISE;
#ifdef NO_RESTART_WAIT
		quiet[0] = 0; quiet[1] = 0
#else
		quiet[0] = QUIET; quiet[1] = QUIET
#endif
	}
	od
}
