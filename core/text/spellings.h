/* The ways in which people write the functions of the plain form. */
#ifndef TEXT_SPELLINGS_H
#define TEXT_SPELLINGS_H

#include "trusted/formula/functions.h"

/* By its name or an alias, in any case; NULL if there is none. */
const function *function_spelt(text_span name);
const function *function_named(const char *name);

/* NULL past the last. */
const isocert_function_info *spelling_at(size_t index);

/* Its arguments, for messages. */
const char *function_usage(const function *callee);

/* A formula may not define a function of this name. */
bool function_is_reserved(const function *callee);

#endif
