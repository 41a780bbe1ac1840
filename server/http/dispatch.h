/* libmicrohttpd's callbacks: they admit a request, collect its body, start its route, send its
 * reply and log it. Each takes the service as its context, and none blocks. */
#ifndef ISOCERT_SERVER_DISPATCH_H
#define ISOCERT_SERVER_DISPATCH_H

#include <microhttpd.h>

enum MHD_Result dispatch_request(void *context, struct MHD_Connection *http, const char *path,
                                 const char *method, const char *version, const char *upload,
                                 size_t *upload_size, void **request);

void dispatch_completed(void *context, struct MHD_Connection *http, void **request,
                        enum MHD_RequestTerminationCode reason);

void dispatch_connection(void *context, struct MHD_Connection *http, void **link,
                         enum MHD_ConnectionNotificationCode change);

size_t dispatch_unescape(void *context, struct MHD_Connection *http, char *text);

#endif
