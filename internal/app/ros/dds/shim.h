// A C face on the part of Fast DDS that versions 2.6 to 3.6 share.
// Samples are opaque bytes. A function that creates something returns NULL on failure.
#ifndef CTILQR_DDS_SHIM_H
#define CTILQR_DDS_SHIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct shim_participant shim_participant;
typedef struct shim_endpoint shim_endpoint;  // a reader or a writer, owned by its participant

typedef struct { uint8_t bytes[16]; } shim_guid;
typedef struct { shim_guid guid; int64_t sequence; } shim_identity;

typedef struct {
  uint32_t domain;
  bool loopback, local, multicast, alone;
  uint32_t max_sample;
} shim_options;

typedef struct {
  bool reader, reliable, latched;
  int32_t depth;
} shim_qos;

typedef struct {
  const uint8_t *data;  // valid until the next shim_take
  size_t size;
  shim_identity identity, related;
} shim_sample;

// peers holds four bytes for each IPv4 address.
shim_participant *shim_open(shim_options options, const char *user_data, const uint8_t *peers,
                            size_t peer_count, shim_guid *guid);
void shim_close(shim_participant *p);

shim_endpoint *shim_create(shim_participant *p, const char *topic, const char *type, const char *user_data,
                           shim_qos qos, shim_guid *guid);
// Counts the matched endpoints whose GUIDs start with the first size bytes of prefix.
int shim_matched(shim_endpoint *e, shim_guid prefix, size_t size);

// Returns the sample's sequence number, or 0 on failure.
int64_t shim_write(shim_endpoint *e, const uint8_t *data, size_t size, shim_identity related);
// Waits until every reliable reader has acknowledged what was written.
void shim_flush(shim_endpoint *e, int64_t nanoseconds);

// Waits for a sample. Returns false once shim_stop has been called.
bool shim_take(shim_endpoint *e, shim_sample *sample);
void shim_stop(shim_endpoint *e);

#ifdef __cplusplus
}
#endif
#endif
