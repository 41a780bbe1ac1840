#include "api/request/unit.h"

#include "api/base/text.h"

enum { MOST_SPELLINGS = 10 };

static const char *const units[][MOST_SPELLINGS] = {
    {"micron", "microns", "um", "\xc2\xb5m", "\xce\xbcm", "micrometer", "micrometers", "micrometre",
     "micrometres"},
    {"millimeter", "millimeters", "mm", "millimetre", "millimetres"},
    {"centimeter", "centimeters", "cm", "centimetre", "centimetres"},
    {"meter", "meters", "m", "metre", "metres"},
    {"inch", "inches", "in"},
    {"foot", "feet", "ft"},
};

static const char *unit_name_at(size_t index) {
    return index < sizeof units / sizeof *units ? units[index][0] : NULL;
}

json_t *field_unit(const request_field *at) {
    const char *text = json_string_value(at->value);
    for (size_t i = 0; text && unit_name_at(i); i++) {
        for (const char *const *spelling = units[i]; *spelling; spelling++) {
            if (api_text_is(text, *spelling)) return field_made(at, json_string(unit_name_at(i)));
        }
    }
    return field_choice(at, unit_name_at);
}
