/* Sends the store's due webhooks, many at once, on a thread of its own. */
#ifndef ISOCERT_SERVER_WEBHOOK_SENDER_H
#define ISOCERT_SERVER_WEBHOOK_SENDER_H

#include "server/config.h"
#include "server/metrics.h"
#include "server/store/store.h"
#include "server/webhooks/signing.h"

enum { WEBHOOKS_AT_ONCE = 64 };

typedef struct webhook_sender webhook_sender;

/* NULL on failure. It can be notified at once, and sends once launched, if any origin is allowed.
 */
webhook_sender *webhook_sender_create(const config *settings, metrics *counters,
                                      webhook_signer *signer);
bool webhook_sender_launch(webhook_sender *self, store *jobs);

void webhook_sender_notify(webhook_sender *self, const store_event *event);

/* What is on its way becomes due again. Both accept NULL. */
void webhook_sender_join(webhook_sender *self);
void webhook_sender_free(webhook_sender *self);

#endif
