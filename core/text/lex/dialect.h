/* Which language a text comes from, where that decides what a sign or a name means. */
#ifndef TEXT_LEX_DIALECT_H
#define TEXT_LEX_DIALECT_H

#include "base/job.h"

typedef enum {
    DIALECT_PAPER,     /* also LaTeX, Desmos and Mathematica, and whatever shows no other mark */
    DIALECT_NUMPY,     /* an expression with Python's names or operators */
    DIALECT_PYTHON,    /* has def, lambda or import */
    DIALECT_C_SNIPPET, /* typed declarations, as in C or GLSL, but no function */
    DIALECT_C,         /* functions of C or GLSL */
    DIALECT_JAVASCRIPT,
    DIALECT_MATLAB,
    DIALECT_MAPLE,
    DIALECT_POVRAY,
} dialect;

/* Goes by marks outside comments that no formula on paper, or in the plain form, has. */
dialect dialect_of(job *job, const uint32_t *characters);

static inline bool dialect_is_c(dialect language) {
    return language == DIALECT_C || language == DIALECT_C_SNIPPET;
}

static inline bool dialect_is_python(dialect language) {
    return language == DIALECT_PYTHON || language == DIALECT_NUMPY;
}

#endif
