#include "text/lex/dialect.h"

#include <string.h>

#include "text/lex/characters.h"

/* In a pattern, a space is any white space or none, `_` at least one space, `N` a name, `T` a
 * type of C or GLSL, `$` the start of a line, and `~` a short run up to the character after it.
 * The first row that matches anywhere decides. */
static const struct {
    const char *pattern;
    dialect language;
} MARKS[] = {
    {"$def_N (", DIALECT_PYTHON},
    {"$import_N", DIALECT_PYTHON},
    {"$from_N~_import", DIALECT_PYTHON},
    {"lambda_N :", DIALECT_PYTHON},
    {"lambda_N , N , N :", DIALECT_PYTHON},
    {"lambda_N , N :", DIALECT_PYTHON},
    {"lambda_N , N , N , N~:", DIALECT_PYTHON},
    {"isosurface {", DIALECT_POVRAY},
    {"#declare_", DIALECT_POVRAY},
    {"#local_", DIALECT_POVRAY},
    {"function {", DIALECT_POVRAY},
    {"T N (~) {", DIALECT_C},
    {"@ (", DIALECT_MATLAB},
    {"$function_N =", DIALECT_MATLAB},
    {"$function [", DIALECT_MATLAB},
    {"$syms_N", DIALECT_MATLAB},
    {"fimplicit3 (", DIALECT_MATLAB},
    {"function_N (", DIALECT_JAVASCRIPT},
    {"function (~) { return", DIALECT_JAVASCRIPT},
    {"function (~) {~;", DIALECT_JAVASCRIPT},
    {"function (~) {", DIALECT_POVRAY},
    {"=>", DIALECT_JAVASCRIPT},
    {"Math.N", DIALECT_JAVASCRIPT},
    {"implicitplot3d (", DIALECT_MAPLE},
    {"implicitplot (", DIALECT_MAPLE},
    {":= (~) ->", DIALECT_MAPLE},
    {":= N ->", DIALECT_MAPLE},
    {"T N =", DIALECT_C_SNIPPET},
    {"std::", DIALECT_C_SNIPPET},
    {"N.^", DIALECT_MATLAB},
    {"N.*", DIALECT_MATLAB},
    {"N./", DIALECT_MATLAB},
    {").^", DIALECT_MATLAB},
    {").*", DIALECT_MATLAB},
    {")./", DIALECT_MATLAB},
    {"np.N", DIALECT_NUMPY},
    {"numpy.N", DIALECT_NUMPY},
    {"math.N", DIALECT_NUMPY},
    {"**", DIALECT_NUMPY},
};

static bool is_word_character(char character) {
    return is_letter((uint32_t)character) || is_digit((uint32_t)character) || character == '_';
}

/* Each of these returns the end of what it matched, or NULL. */
static const char *match_name(const char *text) {
    if (!is_letter((uint32_t)*text) && *text != '_') return NULL;
    while (is_word_character(*text)) text++;
    return text;
}

static const char *match_type(const char *text) {
    static const char *const TYPES[] = {"float", "double", "int",    "bool",   "void",
                                        "vec2",  "vec3",   "vec4",   "mat2",   "mat3",
                                        "mat4",  "float2", "float3", "float4", "auto"};
    const char *end = match_name(text);
    for (size_t i = 0; end && i < LENGTH(TYPES); i++) {
        if (span_is((text_span){text, (int)(end - text)}, TYPES[i])) return end;
    }
    return NULL;
}

static const char *match_run(const char *text, char stop) {
    enum { LONGEST_RUN = 400 }; /* a long list of arguments */
    for (int i = 0; i < LONGEST_RUN && text[i]; i++) {
        if (text[i] == (stop == '_' ? ' ' : stop)) return text + i;
    }
    return NULL;
}

static bool matches(const char *text, const char *pattern, bool starts_line) {
    if (*pattern == '$' && !starts_line) return false;
    for (pattern += *pattern == '$'; text && *pattern; pattern++) {
        if (*pattern == ' ' || *pattern == '_') {
            if (*pattern == '_' && *text != ' ') return false;
            while (*text == ' ' || (*text == '\n' && *pattern == ' ')) text++;
        } else if (*pattern == 'N' || *pattern == 'T') {
            text = *pattern == 'N' ? match_name(text) : match_type(text);
        } else if (*pattern == '~') {
            text = match_run(text, pattern[1]);
        } else if (*text++ != *pattern) {
            return false;
        }
    }
    return text != NULL;
}

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* The end of the comment that starts here in some dialect; `text` if none does. */
static const char *after_comment(const char *text, bool starts_line) {
    if (text[0] == '/' && text[1] == '*') {
        const char *end = strstr(text + 2, "*/");
        return end ? end + 2 : text + strlen(text);
    }
    bool is_hash = *text == '#' && !starts_with(text, "#declare ") && !starts_with(text, "#local ");
    bool to_line_end =
        is_hash || (text[0] == '/' && text[1] == '/') || (*text == '%' && starts_line);
    return to_line_end ? text + strcspn(text, "\n") : text;
}

dialect dialect_of(job *job, const uint32_t *characters) {
    size_t length = 0;
    while (characters[length]) length++;
    char *text = job_allocate_zeroed(job, length + 1, 1);
    for (size_t i = 0; i < length; i++)
        text[i] = (char)(characters[i] < 0x80 ? characters[i] : '?');
    size_t best = LENGTH(MARKS);
    bool starts_line = true;
    for (const char *next = text; *next;) {
        const char *end = after_comment(next, starts_line);
        bool may_start = end == next && (is_letter((uint32_t)*next) || strchr("#@=:)*", *next));
        for (size_t i = 0; may_start && i < best; i++) {
            char first = MARKS[i].pattern[0];
            bool is_open = first == 'N' || first == 'T' || first == '$';
            if ((is_open || first == *next) && matches(next, MARKS[i].pattern, starts_line))
                best = i;
        }
        starts_line = *next == '\n' || *next == ';' || (starts_line && *next == ' ');
        if (end == next) end = match_name(next);
        next = end ? end : next + 1;
    }
    job_release(job, text);
    return best < LENGTH(MARKS) ? MARKS[best].language : DIALECT_PAPER;
}
