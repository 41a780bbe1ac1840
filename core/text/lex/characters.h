/* Turns pasted UTF-8 into the few characters that the lexer knows. */
#ifndef TEXT_LEX_CHARACTERS_H
#define TEXT_LEX_CHARACTERS_H

#include "trusted/formula/report.h"

/* One character for each code point, so that an index is a position. Look-alikes of ASCII (odd
 * spaces, dashes, dots, italic and full-width letters) become ASCII; the rest stay as they are.
 * Several zeros follow the last, for looking ahead. */
const uint32_t *characters_decode(const reading_log *log, const char *text);

enum { CHARACTER_LOOKAHEAD = 8, CHARACTER_INVISIBLE = 0x200B };

/* The ASCII character that this is a raised or a lowered form of, or 0. */
char character_superscript(uint32_t character);
char character_subscript(uint32_t character);

/* "alpha" for a Greek alpha, and so on; NULL for anything else. */
const char *character_greek_name(uint32_t character);

/* The numerator and denominator of a character such as a half, as "1/2"; NULL for any other. */
const char *character_fraction(uint32_t character);

static inline bool is_digit(uint32_t character) {
    return character >= '0' && character <= '9';
}

static inline bool is_letter(uint32_t character) {
    return (character | 0x20) >= 'a' && (character | 0x20) <= 'z';
}

#endif
