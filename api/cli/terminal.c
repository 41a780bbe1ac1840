#include "api/cli/terminal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "api/base/json.h"
#include "api/base/text.h"
#include "api/result/certificate.h"

enum { BAR_WIDTH = 30, CONTEXT_BEFORE = 50, CONTEXT_AFTER = 24 };
#define REDRAW_SECONDS 0.1
#define ERASE_LINE "\r\033[K"

bool progress_bar_is_wanted(void) {
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

bool progress_bar_update(void *user, const char *phase, double fraction) {
    progress_bar *bar = user;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    if (bar->next_drawing == 0) bar->next_drawing = now + REDRAW_SECONDS;
    if (now < bar->next_drawing) return true;
    bar->next_drawing = now + REDRAW_SECONDS;
    bar->drawn = true;
    char filled[BAR_WIDTH + 1] = "", place[48] = "";
    memset(filled, '#', (size_t)(fmin(fmax(fraction, 0), 1) * BAR_WIDTH));
    if (bar->job_count > 1) snprintf(place, sizeof place, "%zu/%zu ", bar->job + 1, bar->job_count);
    fprintf(stderr, ERASE_LINE "%s[%-*s] %3.0f%% %s", place, BAR_WIDTH, filled, 100 * fraction,
            phase);
    return true;
}

void progress_bar_erase(progress_bar *bar) {
    if (bar->drawn) fputs(ERASE_LINE, stderr);
    bar->drawn = false;
}

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xc0) == 0x80;
}

static const char *skip_characters(const char *text, int64_t count, const char *stops) {
    for (; count > 0 && *text && !strchr(stops, *text); count--) {
        for (text++; continues_character(*text);) text++;
    }
    return text;
}

static void print_marked(const char *expression, int64_t position) {
    const char *fault = skip_characters(expression, position, ""), *start = fault;
    int column = 0;
    for (; start > expression && start[-1] != '\n' && column < CONTEXT_BEFORE; column++) {
        for (start--; start > expression && continues_character(*start);) start--;
    }
    char *excerpt = strndup(start, (size_t)(skip_characters(fault, CONTEXT_AFTER, "\r\n") - start));
    if (!excerpt) return;
    for (char *tab = strchr(excerpt, '\t'); tab; tab = strchr(tab, '\t')) *tab = ' ';
    api_text_make_printable(excerpt);
    fprintf(stderr, "    %s\n    %*s^\n", excerpt, column, "");
    free(excerpt);
}

void terminal_print_problem(const api_problem *problem, const json_t *body) {
    fprintf(stderr, "isocert: %s\n", problem->detail);
    const char *field = strcmp(problem->pointer, "/color") == 0 ? "color" : "expression";
    const char *expression = json_string_value(json_object_get(body, field));
    if (expression && problem->position >= 0) print_marked(expression, problem->position);
}

/* Prints `line` with nothing in it that a terminal would obey, and frees it. */
static void print_line(api_buffer *line) {
    if (api_buffer_text(line)) {
        api_text_make_printable(line->data);
        fprintf(stderr, "%s\n", line->data);
    }
    api_buffer_free(line);
}

static void add_count(api_buffer *line, const char *before, double count, const char *noun) {
    api_buffer_format(line, "%s%.0f %s%s", before, count, noun, count == 1 ? "" : "s");
}

static double number_in(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

static const char *text_in(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static void add_claims(api_buffer *line, const json_t *certificate) {
    const json_t *mesh = json_object_get(certificate, "mesh");
    const json_t *topology = json_object_get(certificate, "topology");
    const json_t *genus = json_object_get(topology, "genus");
    bool planar = json_object_get(mesh, "segments") != NULL;
    add_count(line, "; ", number_in(mesh, planar ? "segments" : "triangles"),
              planar ? "segment" : "triangle");
    add_count(line, ", ", number_in(topology, "components"), "component");
    if (json_array_size(genus) == 1) {
        api_buffer_format(line, ", genus %.0f", json_number_value(json_array_get(genus, 0)));
    }
    api_buffer_print(line, "; ");
    api_certificate_summary(line, certificate);
}

static void print_finding(const json_t *finding) {
    api_buffer line = {0};
    bool wrong = json_is_true(json_object_get(finding, "shown_wrong"));
    api_buffer_format(&line, "  %s (%s): %s", wrong ? "wrong" : "unproved",
                      text_in(finding, "kind"), text_in(finding, "message"));
    print_line(&line);
}

void terminal_print_warnings(const json_t *warnings) {
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        api_buffer line = {0};
        api_buffer_format(&line, "  warning: %s", json_string_value(json_array_get(warnings, i)));
        print_line(&line);
    }
}

void terminal_print_result(const char *name, const json_t *certificate, bool quiet) {
    api_buffer line = {0};
    const char *verdict = text_in(certificate, "verdict");
    if (!quiet) {
        api_buffer_format(&line, "%s: %s", name,
                          !strcmp(verdict, "shown_wrong")  ? "shown wrong"
                          : !strcmp(verdict, "not_proved") ? "not proved, and not shown wrong"
                                                           : text_in(certificate, "status"));
        add_claims(&line, certificate);
        print_line(&line);
    }
    const json_t *findings = json_object_get(certificate, "findings");
    for (size_t i = 0; !quiet && i < json_array_size(findings); i++)
        print_finding(json_array_get(findings, i));
    terminal_print_warnings(json_object_get(certificate, "warnings"));
}
