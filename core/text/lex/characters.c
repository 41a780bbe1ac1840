#include "text/lex/characters.h"

#include <string.h>

static const struct {
    uint32_t first, last;
    uint32_t plain;
} LOOK_ALIKES[] = {
    {0x0085, 0x0085, '\n'},
    {0x00A0, 0x00A0, ' '},
    {0x00AD, 0x00AD, CHARACTER_INVISIBLE},
    {0x00B5, 0x00B5, 0x3BC},
    {0x00B7, 0x00B7, '*'},
    {0x00D7, 0x00D7, '*'},
    {0x00F7, 0x00F7, '/'},
    {0x02C6, 0x02C6, '^'},
    {0x03D5, 0x03D5, 0x3C6},
    {0x03F5, 0x03F5, 0x3B5},
    {0x1680, 0x1680, ' '},
    {0x2000, 0x200A, ' '},
    {0x200B, 0x200F, CHARACTER_INVISIBLE},
    {0x2010, 0x2015, '-'},
    {0x2022, 0x2022, '*'},
    {0x2028, 0x2029, '\n'},
    {0x202A, 0x202E, CHARACTER_INVISIBLE},
    {0x202F, 0x202F, ' '},
    {0x2044, 0x2044, '/'},
    {0x205F, 0x205F, ' '},
    {0x2060, 0x2063, CHARACTER_INVISIBLE},
    {0x210E, 0x210E, 'h'},
    {0x212F, 0x212F, 'e'},
    {0x2147, 0x2147, 'e'},
    {0x2212, 0x2212, '-'},
    {0x2215, 0x2215, '/'},
    {0x2217, 0x2217, '*'},
    {0x2219, 0x2219, '*'},
    {0x2223, 0x2223, '|'},
    {0x22C5, 0x22C5, '*'},
    {0x2715, 0x2715, '*'},
    {0x2A2F, 0x2A2F, '*'},
    {0x2A7D, 0x2A7D, 0x2264},
    {0x2A7E, 0x2A7E, 0x2265},
    {0x3000, 0x3000, ' '},
    {0xFE63, 0xFE63, '-'},
    {0xFEFF, 0xFEFF, CHARACTER_INVISIBLE},
};

enum {
    FULL_WIDTH_FIRST = 0xFF01,
    FULL_WIDTH_LAST = 0xFF5E,
    MATH_LETTERS_FIRST = 0x1D400, /* thirteen styles of A to Z and a to z */
    MATH_LETTERS_LAST = 0x1D6A3,
    ITALIC_ALPHA = 0x1D6FC,
    ALPHA = 0x3B1,
    GREEK_LETTERS = 25,
    LATIN_LETTERS = 26,
};

static uint32_t plain_form(uint32_t character) {
    if (character == '\t' || character == '\f' || character == '\v') return ' ';
    if (character == '\r') return '\n';
    if (character < 0x80) return character;
    if (character >= FULL_WIDTH_FIRST && character <= FULL_WIDTH_LAST) {
        return character - FULL_WIDTH_FIRST + '!';
    }
    if (character >= MATH_LETTERS_FIRST && character <= MATH_LETTERS_LAST) {
        uint32_t letter = (character - MATH_LETTERS_FIRST) % (2 * LATIN_LETTERS);
        return letter < LATIN_LETTERS ? 'A' + letter : 'a' + letter - LATIN_LETTERS;
    }
    if (character - ITALIC_ALPHA < GREEK_LETTERS) return character - ITALIC_ALPHA + ALPHA;
    for (size_t i = 0; i < LENGTH(LOOK_ALIKES); i++) {
        if (character >= LOOK_ALIKES[i].first && character <= LOOK_ALIKES[i].last) {
            return LOOK_ALIKES[i].plain;
        }
    }
    return character;
}

/* Returns 0 for a malformed sequence. */
static uint32_t next_code_point(const unsigned char **cursor) {
    static const uint32_t LEAST[] = {0, 0x80, 0x800, 0x10000};
    uint32_t lead = *(*cursor)++;
    if (lead < 0x80) return lead;
    if (lead < 0xC0 || lead >= 0xF8) return 0;
    unsigned tail = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
    uint32_t point = lead & (0x3FU >> tail);
    for (unsigned i = 0; i < tail; i++) {
        if ((**cursor & 0xC0) != 0x80) return 0;
        point = point << 6 | (*(*cursor)++ & 0x3FU);
    }
    bool surrogate = point >= 0xD800 && point <= 0xDFFF;
    return point < LEAST[tail] || point > 0x10FFFF || surrogate ? 0 : point;
}

const uint32_t *characters_decode(const reading_log *log, const char *text) {
    uint32_t *characters =
        job_allocate_zeroed(log->job, strlen(text) + CHARACTER_LOOKAHEAD, sizeof *characters);
    const unsigned char *cursor = (const unsigned char *)text;
    for (uint32_t position = 0; *cursor; position++) {
        uint32_t point = next_code_point(&cursor);
        if (!point) reading_error(log, position, "The text is not valid UTF-8. Save it as UTF-8.");
        characters[position] = plain_form(point);
    }
    return characters;
}

char character_superscript(uint32_t character) {
    static const char FROM_2070[] = "0i\0\0"
                                    "456789+-\0()n";
    switch (character) {
    case 0x00B9:
        return '1';
    case 0x00B2:
        return '2';
    case 0x00B3:
        return '3';
    case 0x02E3:
        return 'x';
    case 0x02B8:
        return 'y';
    case 0x1DBB:
        return 'z';
    default:
        break;
    }
    if (character - 0x2070 < sizeof FROM_2070) return FROM_2070[character - 0x2070];
    return '\0';
}

char character_subscript(uint32_t character) {
    return (char)(character - 0x2080 < 10 ? '0' + character - 0x2080 : 0);
}

const char *character_greek_name(uint32_t character) {
    static const char *const NAMES[GREEK_LETTERS] = {
        "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta",    "eta",  "theta", "iota",
        "kappa", "lambda", "mu",      "nu",    "xi",      "omicron", "pi",   "rho",   "sigma",
        "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",     "omega"};
    return character - ALPHA < GREEK_LETTERS ? NAMES[character - ALPHA] : NULL;
}

const char *character_fraction(uint32_t character) {
    static const char *const FROM_BC[] = {"1/4", "1/2", "3/4"};
    static const char *const FROM_2153[] = {"1/3", "2/3", "1/5", "2/5", "3/5", "4/5",
                                            "1/6", "5/6", "1/8", "3/8", "5/8", "7/8"};
    if (character - 0xBC < LENGTH(FROM_BC)) return FROM_BC[character - 0xBC];
    return character - 0x2153 < LENGTH(FROM_2153) ? FROM_2153[character - 0x2153] : NULL;
}
