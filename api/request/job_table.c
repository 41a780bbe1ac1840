#include "api/request/job_table.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/base/csv.h"
#include "api/base/json.h"
#include "api/request/table_columns.h"
#include "api/request/table_number.h"

enum {
    MOST_LEADING_ROWS = 12,  /* titles and notes, and then the headings */
    MOST_COLUMNS = 256,      /* each heading costs a pass over the template's formula */
    TELLING_COLUMNS = 32,    /* so only these get one in the search for the headings */
    LEADING_BYTES = 1 << 20, /* of memory, in the search for the headings */
};

/* Where the headings are. */
typedef struct {
    char separator;
    size_t row, known_count, width;
    bool has_formulas;
} table_layout;

typedef struct {
    api_csv csv;
    table_layout layout;
    const json_t *headings;
    table_column columns[MOST_COLUMNS];
    decimal_marks marks;
    json_t *warnings;
    const api_limits *limits;
    api_problem *problem;
} table_reader;

static bool is_field(const table_column *column, const char *name) {
    return !column->group && strcmp(column->name, name) == 0;
}

static table_layout layout_of(const json_t *headings, const json_t *template) {
    table_layout layout = {.width = json_array_size(headings)};
    for (size_t i = 0; i < layout.width && i < MOST_COLUMNS; i++) {
        table_column column = table_column_at(headings, i, i < TELLING_COLUMNS ? template : NULL);
        layout.known_count += column.is_known;
        layout.has_formulas |= is_field(&column, "expression") || is_field(&column, "skeleton") ||
                               is_field(&column, "from_job");
    }
    return layout;
}

static bool has_number(const json_t *row) {
    for (size_t i = 0; i < json_array_size(row); i++) {
        const char *cell = json_string_value(json_array_get(row, i));
        if (decimal_marks_learn(&(decimal_marks){0}, cell)) return true;
    }
    return false;
}

/* The first row with the most known headings, under the separator that then gives most columns.
 * A row with a number holds no headings, and none follow one that has a number and a known row
 * above it. The comma comes last, so that a single column may have decimal commas. */
static table_layout find_layout(api_span text, const json_t *template) {
    table_layout best = {0};
    for (const char *separator = ";\t,"; *separator; separator++) {
        api_csv csv;
        api_problem ignored; /* reading the whole table finds it again */
        api_csv_read(&csv, text, *separator, MOST_LEADING_ROWS, LEADING_BYTES, &ignored);
        table_layout found = {0};
        for (size_t row = 0; row < json_array_size(csv.rows); row++) {
            if (has_number(json_array_get(csv.rows, row))) {
                if (found.known_count > 0) break;
                if (row > 0) continue;
            }
            table_layout layout = layout_of(json_array_get(csv.rows, row), template);
            layout.row = row;
            if (row == 0 || layout.known_count > found.known_count) found = layout;
        }
        api_csv_free(&csv);
        found.separator = *separator;
        if (!best.separator || found.known_count > best.known_count ||
            (found.known_count == best.known_count && found.width > best.width)) {
            best = found;
        }
    }
    return best;
}

bool job_table_has_formulas(api_span text) {
    return find_layout(text, NULL).has_formulas;
}

static size_t line_of(const table_reader *reader, size_t row) {
    return (size_t)json_integer_value(json_array_get(reader->csv.lines, row));
}

static const char *cell_at(const table_reader *reader, size_t row, size_t column) {
    const json_t *cell = json_array_get(json_array_get(reader->csv.rows, row), column);
    return cell ? json_string_value(cell) : "";
}

__attribute__((format(printf, 3, 4))) static bool fail_at(const table_reader *reader, size_t row,
                                                          const char *format, ...) {
    char cause[sizeof reader->problem->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return api_fail(reader->problem, API_UNPROCESSABLE, "bad_table", NULL, "Line %zu: %s",
                    line_of(reader, row), cause);
}

static bool warn_left_out(const table_reader *reader, const char *what, const char *text,
                          const char *reason) {
    char warning[256];
    snprintf(warning, sizeof warning, "The %s \"%.60s\" is left out: %s.", what, text, reason);
    api_text_make_printable(warning);
    return json_array_append_new(reader->warnings, json_string(warning)) == 0 ||
           api_fail_out_of_memory(reader->problem);
}

static bool holds_numbers(const table_column *column) {
    return column->group ? strcmp(column->group, "parameters") == 0
                         : is_field(column, "tolerance") || is_field(column, "time_limit");
}

/* A column that the template does not know is a parameter if it has a number. Otherwise it holds
 * notes, and loses its name. */
static bool survey_column(table_reader *reader, size_t index) {
    table_column *column = &reader->columns[index];
    decimal_marks unused = {0};
    decimal_marks *marks = column->name[0] && holds_numbers(column) ? &reader->marks : &unused;
    bool has_numbers = false, has_cells = false;
    for (size_t row = reader->layout.row + 1; row < json_array_size(reader->csv.rows); row++) {
        has_numbers |= decimal_marks_learn(marks, cell_at(reader, row, index));
        has_cells |= *cell_at(reader, row, index) != '\0';
    }
    if (!column->is_known && !has_numbers) column->name[0] = '\0';
    return column->name[0] || !has_cells ||
           warn_left_out(reader, "column", cell_at(reader, reader->layout.row, index),
                         "it is neither a field of a request nor a parameter");
}

static bool read_headings(table_reader *reader, const json_t *template) {
    size_t row = reader->layout.row, used = 0;
    if (json_array_size(reader->csv.rows) <= row + 1) {
        return api_fail(reader->problem, API_UNPROCESSABLE, "bad_table", NULL,
                        "The table needs a row of headings, and a row for each job below it.");
    }
    reader->headings = json_array_get(reader->csv.rows, row);
    if (json_array_size(reader->headings) > MOST_COLUMNS) {
        return fail_at(reader, row, "The table has more than %d columns.", MOST_COLUMNS);
    }
    reader->marks.comma_is_likely = reader->layout.separator == ';' && reader->layout.width > 1;
    for (size_t i = 0; i < json_array_size(reader->headings); i++) {
        table_column *column = &reader->columns[i];
        *column = table_column_at(reader->headings, i, template);
        if (!survey_column(reader, i)) return false;
        used += column->name[0] != '\0';
        for (const table_column *other = reader->columns; column->name[0] && other < column;
             other++) {
            if (strcmp(other->name, column->name) != 0) continue;
            if (strcmp(other->group ? other->group : "", column->group ? column->group : "") == 0) {
                return fail_at(reader, row, "Two columns give `%s`. Keep one.", column->name);
            }
        }
    }
    if (used == 0) {
        return fail_at(reader, row,
                       "No heading names a parameter or a field. Start the table with "
                       "a row such as: label,r,tolerance");
    }
    for (size_t above = 0; above < row; above++) {
        const char *title = cell_at(reader, above, 0);
        if (strncmp(title, "sep=", strlen("sep=")) == 0) continue; /* Excel's own hint */
        if (!warn_left_out(reader, "row", title, "it stands above the headings")) return false;
    }
    return true;
}

static json_t *read_cell(const table_reader *reader, size_t row, size_t index) {
    const table_column *column = &reader->columns[index];
    const char *cell = cell_at(reader, row, index), *fault = NULL;
    bool is_text = is_field(column, "expression") || is_field(column, "label");
    if (!is_text && (*cell == '[' || *cell == '{')) {
        json_t *value = api_json_parse(cell, strlen(cell), reader->limits, reader->problem);
        if (!value) fail_at(reader, row, "`%s`: %s", column->name, reader->problem->detail);
        return value;
    }
    bool is_number =
        holds_numbers(column) || (!is_text && decimal_marks_learn(&(decimal_marks){0}, cell));
    json_t *value = is_number ? table_number(cell, reader->marks, &fault) : json_string(cell);
    if (fault) {
        fail_at(reader, row, "`%s` is \"%.60s\", which %s.", column->name, cell, fault);
    } else if (!value) {
        api_fail_out_of_memory(reader->problem);
    }
    return value;
}

static bool read_row(json_t *job, const table_reader *reader, size_t row) {
    size_t width = json_array_size(json_array_get(reader->csv.rows, row));
    if (width > json_array_size(reader->headings)) {
        return fail_at(reader, row,
                       "The row has %zu cells under %zu headings. Put quotes round a cell that "
                       "holds the separator.",
                       width, json_array_size(reader->headings));
    }
    if (row + 1 == json_array_size(reader->csv.rows) &&
        api_text_is(cell_at(reader, row, 0), "total")) {
        return fail_at(reader, row, "This looks like a row of totals. Delete it, or rename it.");
    }
    for (size_t i = 0; i < width; i++) {
        const table_column *column = &reader->columns[i];
        if (!column->name[0] || !*cell_at(reader, row, i)) continue;
        json_t *value = read_cell(reader, row, i);
        if (!value) return false;
        if (column->group && !json_object_get(job, column->group)) {
            json_object_set_new(job, column->group, json_object());
        }
        json_t *owner = column->group ? json_object_get(job, column->group) : job;
        if (json_object_get(owner, column->name) || !json_is_object(owner)) {
            json_decref(value);
            return fail_at(reader, row, "Two columns give `%s`. Keep one.", column->name);
        }
        if (json_object_set_new(owner, column->name, value) != 0) {
            return api_fail_out_of_memory(reader->problem);
        }
    }
    return true;
}

static bool read_rows(json_t *jobs, json_t *lines, const table_reader *reader) {
    size_t first = reader->layout.row + 1, end = json_array_size(reader->csv.rows);
    if (end - first > reader->limits->max_batch_jobs) {
        return api_fail(reader->problem, API_TOO_LARGE, "batch_limit", NULL,
                        "The table has more rows than the limit of %zu jobs a batch. Split it.",
                        reader->limits->max_batch_jobs);
    }
    for (size_t row = first; row < end; row++) {
        json_t *job = json_object();
        if (json_array_append_new(jobs, job) != 0 ||
            json_array_append(lines, json_array_get(reader->csv.lines, row)) != 0) {
            return api_fail_out_of_memory(reader->problem);
        }
        if (!read_row(job, reader, row)) return false;
    }
    return true;
}

/* Cells may hold JSON, and the limit on its memory is for all of them together. */
static bool has_room_for_json(api_span text, const api_limits *limits, api_problem *problem) {
    return api_json_memory(text, true) <= limits->max_json_memory ||
           api_fail(problem, API_TOO_LARGE, "batch_limit", NULL,
                    "The table would pass the limit of %zu bytes of memory. Split it.",
                    limits->max_json_memory);
}

json_t *job_table_read(json_t *lines, json_t *warnings, api_span text, const json_t *template,
                       const api_limits *limits, api_problem *problem) {
    if (!has_room_for_json(text, limits, problem)) return NULL;
    table_reader reader = {.layout = find_layout(text, template),
                           .warnings = warnings,
                           .limits = limits,
                           .problem = problem};
    json_t *jobs = json_array();
    size_t one_row_too_many = reader.layout.row + limits->max_batch_jobs + 2;
    bool read = api_csv_read(&reader.csv, text, reader.layout.separator, one_row_too_many,
                             limits->max_json_memory, problem) &&
                read_headings(&reader, template) && read_rows(jobs, lines, &reader);
    api_csv_free(&reader.csv);
    if (read) return jobs;
    json_decref(jobs);
    return NULL;
}
