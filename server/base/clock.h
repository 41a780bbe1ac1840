/* Monotonic time in seconds, and waiting by it. */
#ifndef ISOCERT_SERVER_CLOCK_H
#define ISOCERT_SERVER_CLOCK_H

#include <pthread.h>
#include <stdint.h>

enum { CLOCK_TEXT_SIZE = 32 };

double clock_now(void);
void clock_sleep(double seconds);

/* Prepares a condition variable for clock_wait_until. */
void clock_condition_init(pthread_cond_t *condition);
void clock_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, double deadline);

/* Calendar time, in milliseconds since 1970. */
int64_t clock_calendar_ms(void);

/* As RFC 3339, in UTC. */
void clock_format(char text[CLOCK_TEXT_SIZE], int64_t calendar_ms);

#endif
