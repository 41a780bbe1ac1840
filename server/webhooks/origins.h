/* Where webhooks may go. URLs are read by libcurl, which also sends to them, so the check and the
 * request cannot disagree on the host. */
#ifndef ISOCERT_SERVER_WEBHOOK_ORIGINS_H
#define ISOCERT_SERVER_WEBHOOK_ORIGINS_H

#include "api/base/problem.h"
#include "server/config.h"

/* Whether `text` is http or https, a host, perhaps a port, and no more. */
bool webhook_is_origin(const char *text);

/* A 422 unless `url` is well formed and has one of these origins. */
bool webhook_check_url(const config_list *origins, const char *url, api_problem *problem);

#endif
