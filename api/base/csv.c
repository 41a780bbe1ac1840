#include "api/base/csv.h"

#include <csv.h>

enum {
    CELL_BYTES = 256,       /* what a cell takes beyond its text, as a string and then in a job */
    GROWTH_BYTES = 1 << 16, /* libcsv enlarges its buffer by a fixed step */
};

typedef struct {
    api_csv *csv;
    json_t *row; /* NULL between rows */
    size_t line, row_line, filled_cells, bytes_left;
    bool in_row, failed;
    api_problem *problem;
} csv_reader;

static bool add_cell(csv_reader *reader, api_span cell) {
    while (cell.size > 0 && cell.data[cell.size - 1] == '\0') cell.size--; /* padding */
    cell = api_text_trim(cell);
    if (CELL_BYTES + cell.size > reader->bytes_left) {
        return api_fail(reader->problem, API_TOO_LARGE, "batch_limit", NULL,
                        "At line %zu the table passes the limit on memory. Split it.",
                        reader->line);
    }
    reader->bytes_left -= CELL_BYTES + cell.size;
    json_t *text = memchr(cell.data, 0, cell.size) ? NULL : json_stringn(cell.data, cell.size);
    if (!text) {
        return api_fail(reader->problem, API_BAD_REQUEST, "bad_table", NULL,
                        "Line %zu is not text in UTF-8. Save the sheet as \"CSV UTF-8\".",
                        reader->line);
    }
    if (!reader->row) reader->row = json_array();
    if (json_array_append_new(reader->row, text) != 0)
        return api_fail_out_of_memory(reader->problem);
    if (cell.size > 0) reader->filled_cells = json_array_size(reader->row);
    return true;
}

static void end_cell(void *data, size_t size, void *user) {
    csv_reader *reader = user;
    if (!reader->failed) reader->failed = !add_cell(reader, (api_span){size > 0 ? data : "", size});
}

static void end_row(int terminator, void *user) {
    (void)terminator;
    csv_reader *reader = user;
    while (json_array_size(reader->row) > reader->filled_cells) {
        json_array_remove(reader->row, json_array_size(reader->row) - 1);
    }
    if (!reader->failed && reader->filled_cells > 0 &&
        (json_array_append(reader->csv->rows, reader->row) != 0 ||
         json_array_append_new(reader->csv->lines, json_integer((json_int_t)reader->row_line)))) {
        reader->failed = !api_fail_out_of_memory(reader->problem);
    }
    json_decref(reader->row);
    reader->row = NULL;
    reader->filled_cells = 0;
    reader->in_row = false;
}

/* libcsv's own test counts a tab, which may be the separator. */
static int is_space(unsigned char byte) {
    return byte == ' ';
}

static void feed(csv_reader *reader, struct csv_parser *parser, const char *data, size_t size) {
    if (csv_parse(parser, data, size, end_cell, end_row, reader) != size) {
        reader->failed = !api_fail_out_of_memory(reader->problem);
    }
}

bool api_csv_read(api_csv *csv, api_span text, char separator, size_t most_rows, size_t most_bytes,
                  api_problem *problem) {
    *csv = (api_csv){json_array(), json_array()};
    csv_reader reader = {.csv = csv, .bytes_left = most_bytes, .problem = problem};
    struct csv_parser parser;
    if (csv_init(&parser, CSV_REPALL_NL) != 0) return api_fail_out_of_memory(problem);
    csv_set_delim(&parser, (unsigned char)separator);
    csv_set_space_func(&parser, is_space);
    csv_set_blk_size(&parser, GROWTH_BYTES);
    while (text.size > 0 && !reader.failed && json_array_size(csv->rows) < most_rows) {
        api_span line = api_text_line(&text);
        reader.line++;
        if (!reader.in_row) reader.row_line = reader.line;
        reader.in_row = true;
        feed(&reader, &parser, line.data, line.size);
        feed(&reader, &parser, "\n", 1);
    }
    if (reader.in_row && !reader.failed) {
        reader.failed = !api_fail(problem, API_BAD_REQUEST, "bad_table", NULL,
                                  "Line %zu: A quote is not closed.", reader.row_line);
    }
    csv_free(&parser);
    json_decref(reader.row);
    return !reader.failed;
}

void api_csv_free(api_csv *csv) {
    json_decref(csv->rows);
    json_decref(csv->lines);
    *csv = (api_csv){0};
}
