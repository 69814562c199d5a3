/*
 * A clock that stands still while a thread is kept from the CPU. It ticks only when each
 * participant has run since the last tick, or is asleep. What takes long on this clock was
 * therefore not merely preempted, and did not wait for a thread that was.
 */
#ifndef ROOST_THREAD_FAIR_CLOCK_H
#define ROOST_THREAD_FAIR_CLOCK_H

/* In milliseconds, which wrap around. */
unsigned roost_fair_clock_read(void);

/* The same, after a tick if one is due. The clock advances only through this call. */
unsigned roost_fair_clock_advance(void);

void roost_fair_clock_after_fork(void);

#endif
