/* Runs isocert-check on a soup. */
#ifndef TESTS_SUPPORT_SECOND_OPINION_H
#define TESTS_SUPPORT_SECOND_OPINION_H

#include "support/proving.h"

/* Whether it confirms that the welded soup is isotopic to the surface, and within the tolerance. */
bool checker_confirms(const trial *asked, const soup *mesh);

#endif
