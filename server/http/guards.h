/* Who may ask: Host and Origin against foreign web pages, CORS, and API keys. */
#ifndef ISOCERT_SERVER_GUARDS_H
#define ISOCERT_SERVER_GUARDS_H

#include "server/http/exchange.h"

/* Each returns false having replied. The first also answers CORS preflights. */
bool guard_browser(exchange *self);
bool guard_key(exchange *self);

/* Adds the headers that every reply carries. */
void guard_reply(exchange *self);

#endif
