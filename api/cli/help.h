/* The texts of --help. */
#ifndef API_CLI_HELP_H
#define API_CLI_HELP_H

#include <stdio.h>

#include "api/request/request.h"

void help_print_overview(FILE *out);
void help_print_command(FILE *out, api_request_kind kind);

#endif
