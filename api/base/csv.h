/* The cells of a CSV file, through libcsv. */
#ifndef API_BASE_CSV_H
#define API_BASE_CSV_H

#include "api/base/problem.h"
#include "api/base/text.h"

typedef struct {
    json_t *rows;  /* arrays of strings, trimmed, and without the empty cells at a row's end */
    json_t *lines; /* where each row starts, from 1 */
} api_csv;

/* Reads UTF-8 `text` up to its end or to `most_rows` rows, and leaves out empty rows. Cells that
 * would take more than `most_bytes` of memory are a 413. The caller frees `csv` either way, and it
 * holds the rows before a fault. */
bool api_csv_read(api_csv *csv, api_span text, char separator, size_t most_rows, size_t most_bytes,
                  api_problem *problem);
void api_csv_free(api_csv *csv);

#endif
