/* Closed intervals of reals. */
#ifndef ENCLOSE_INTERVAL_H
#define ENCLOSE_INTERVAL_H

typedef struct {
    double low, high;
} interval;

typedef struct {
    interval at[3];
} interval3;

#endif
