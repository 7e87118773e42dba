/*
 * G4, the confirmed hand-over: a sending never becomes two tokens.
 *
 * It stands for handOver, punch, hearQuery, hearReceipt and learnSeries in internal/protocol/handover.go, and
 * for newPeer in links.go.
 *
 * One node sends the token to another, again and again, and both may restart. A message that has been sent
 * may arrive at any later time, any number of times, or never. So the network is the set of all that was sent.
 *
 * Left out: the other links, and the token's way back, which is one step here; the timers, since each step
 * may come at any time; corruption; and the chance that two random series overlap.
 *
 * Without a rule: NO_BAR, NO_RANDOM_SERIES.
 */

#define SENDINGS 4
#define RESTARTS 2
#define SERIES   5 /* tickets in each, enough for all the sendings */
#define TICKETS  (SERIES * (RESTARTS + 1))
#define NONE     255

#define has(set, ticket) ((set >> (ticket)) & 1)
#define add(set, ticket) set = set | (1 << (ticket))
#define accepts(ticket)  ((ticket) / SERIES == expect / SERIES && (ticket) >= expect)

/* The sender. */
bool here = true;
byte next, sent = NONE, sendings;

/* The receiver, and how many tokens have got to it or beyond. */
byte expect, barred = NONE, restarts, beyond;

/* The messages, as sets of tickets. The sender may query each ticket that it has sent. */
short tokens, missing, greetings = 1;

/* One of these processes for each ticket handles the messages that name it. */
active [TICKETS] proctype ticket() {
end:
	do
	:: d_step { /* punch */
		has(tokens, _pid) && accepts(_pid) ->
		expect = _pid + 1; barred = NONE; beyond++;
		add(greetings, expect)
	}
	:: d_step { /* hearQuery */
		has(tokens, _pid) && accepts(_pid) ->
		barred = _pid;
#ifndef NO_BAR
		expect = _pid + 1;
#endif
		add(missing, barred); add(greetings, expect)
	}
	:: d_step { /* hearReceipt */
		has(missing, _pid) && sent == _pid && !here ->
		sent = NONE; here = true
	}
	:: d_step { /* learnSeries */
		has(greetings, _pid) && (next / SERIES != _pid / SERIES || next < _pid) ->
		next = _pid
	}
	od
}

active proctype nodes() {
end:
	do
	:: d_step { /* handOver */
		here && sendings < SENDINGS ->
		here = false; sent = next; add(tokens, sent);
		next++; sendings++
	}
	:: d_step { /* the token comes back by another way */
		beyond > 0 && !here ->
		beyond--; here = true; sent = NONE
	}
	:: d_step { /* the receiver restarts, after it has passed the token on */
		restarts < RESTARTS ->
		restarts++; barred = NONE;
#ifdef NO_RANDOM_SERIES
		expect = 0;
#else
		expect = restarts * SERIES;
#endif
		add(greetings, expect)
	}
	:: d_step { /* the sender restarts, and may then hear the oldest greeting first */
		!here -> sent = NONE; next = 0
	}
	:: assert(here + beyond <= 1)
	od
}
