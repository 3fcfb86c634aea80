// What the stand-in radios share: a panel of numbers that the test sets and
// reads, and the air, a ring of samples indexed by the system's monotonic clock.
// Both are mapped files, so they work across processes.
#include <fcntl.h>
#include <glob.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "fields.h"

enum { AIR_BITS = 23, AIR_SAMPLES = 1 << AIR_BITS, AIR_CHANNELS = 2, MAX_RADIOS = 16, SERIAL_BYTES = 64 };

typedef struct { int16_t i, q; } sample;
typedef struct { uint32_t lap; sample value; } cell; // of an earlier lap, it is silence
typedef struct { int64_t writers; cell cells[AIR_CHANNELS][AIR_SAMPLES]; } air;
typedef struct { int64_t *panel; air *sky; int sent; uint32_t noise; } bench;

static inline double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec * 1e-9;
}

static inline void pause_for(double seconds) { if (seconds > 0) usleep((useconds_t)(seconds * 1e6) + 1); }

static inline int bench_file(const char *name, const char *extension, int flags) {
	char path[4096];
	snprintf(path, sizeof path, "%s/%s.%s", getenv("SDRD_STANDIN_BENCH"), name, extension);
	return open(path, O_RDWR | O_CLOEXEC | flags, 0600);
}

static inline void *map_file(int file, size_t bytes) {
	if (file < 0 || ftruncate(file, bytes) != 0) abort();
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	if (memory == MAP_FAILED) abort();
	close(file);
	return memory;
}

static inline int64_t get(const bench *b, enum field f) { return __atomic_load_n(&b->panel[f], __ATOMIC_SEQ_CST); }
static inline void put(const bench *b, enum field f, int64_t v) { __atomic_store_n(&b->panel[f], v, __ATOMIC_SEQ_CST); }
static inline void count(const bench *b, enum field f) { __atomic_add_fetch(&b->panel[f], 1, __ATOMIC_SEQ_CST); }
static inline int64_t take(const bench *b, enum field f) { return get(b, f) ? __atomic_exchange_n(&b->panel[f], 0, __ATOMIC_SEQ_CST) : 0; }

// bench_list stores the serial numbers of the radios of a kind that are plugged in.
static inline int bench_list(const char *kind, char serials[MAX_RADIOS][SERIAL_BYTES]) {
	char pattern[4096];
	glob_t found;
	int n = 0;
	snprintf(pattern, sizeof pattern, "%s/*.%s", getenv("SDRD_STANDIN_BENCH"), kind);
	if (glob(pattern, 0, NULL, &found) != 0) return 0;
	for (size_t i = 0; i < found.gl_pathc && n < MAX_RADIOS; i++) {
		*strrchr(found.gl_pathv[i], '.') = 0;
		snprintf(serials[n], SERIAL_BYTES, "%s", strrchr(found.gl_pathv[i], '/') + 1);
		int64_t unplugged = 0;
		int file = bench_file(serials[n], kind, 0);
		if (pread(file, &unplugged, 8, 8 * UNPLUGGED) == 8 && !unplugged) n++;
		close(file);
	}
	globfree(&found);
	return n;
}

static inline void bench_open(bench *b, const char *kind, const char *serial) {
	b->panel = (int64_t *)map_file(bench_file(serial, kind, 0), 8 * FIELDS);
	b->sky = (air *)map_file(bench_file("air", "ring", O_CREAT), sizeof(air));
	b->sent = bench_file(serial, "sent", O_CREAT | O_APPEND);
	b->noise = 1;
}

static inline void bench_close(bench *b) {
	munmap(b->panel, 8 * FIELDS);
	munmap(b->sky, sizeof(air));
	close(b->sent);
}

// A writer holds the air from reading the clock until it has written, and readers
// wait for it, so that a thread that is held up loses nothing.
static inline void air_hold(bench *b, int change) { __atomic_add_fetch(&b->sky->writers, change, __ATOMIC_SEQ_CST); }

static inline void air_settle(bench *b) {
	for (int i = 0; i < 5000 && __atomic_load_n(&b->sky->writers, __ATOMIC_SEQ_CST) > 0; i++) usleep(200);
}

static inline void air_send(bench *b, int channel, int64_t at, const sample *x, size_t n) {
	for (size_t k = 0; k < n; k++, at++) {
		cell *c = &b->sky->cells[channel][at % AIR_SAMPLES];
		uint32_t lap = (uint32_t)(at >> AIR_BITS) + 1;
		if (c->lap != lap) memset(c, 0, sizeof *c);
		c->lap = lap;
		c->value.i += x[k].i;
		c->value.q += x[k].q;
	}
	if (channel == 0 && get(b, RECORDING) && write(b->sent, x, n * sizeof *x) < 0) abort();
}

// air_cancel takes back what was queued and had not left yet.
static inline void air_cancel(bench *b, int64_t from, int64_t to) {
	if (from >= to) return;
	for (int c = 0; c < AIR_CHANNELS; c++)
		for (int64_t at = from; at < to; at++) b->sky->cells[c][at % AIR_SAMPLES].lap = 0;
	off_t kept = lseek(b->sent, 0, SEEK_END) - (to - from) * (off_t)sizeof(sample);
	if (ftruncate(b->sent, kept > 0 ? kept : 0) != 0) abort();
}

// air_hear returns a sample with noise of up to half a step on each rail.
static inline sample air_hear(bench *b, int channel, int64_t at, int step) {
	const cell *c = &b->sky->cells[channel][at % AIR_SAMPLES];
	int live = c->lap == (uint32_t)(at >> AIR_BITS) + 1;
	b->noise = b->noise * 1664525u + 1013904223u;
	int rails[2] = {(live ? c->value.i : 0) + (int8_t)(b->noise >> 24) * step / 256, (live ? c->value.q : 0) + (int8_t)(b->noise >> 16) * step / 256};
	for (int r = 0; r < 2; r++) rails[r] = rails[r] > 32767 ? 32767 : rails[r] < -32768 ? -32768 : rails[r];
	sample heard = {(int16_t)rails[0], (int16_t)rails[1]};
	return heard;
}
