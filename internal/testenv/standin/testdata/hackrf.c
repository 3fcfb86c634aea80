// A stand-in for libhackrf 2022.09 and the radio behind it.
#include <libhackrf/hackrf.h>
#include <pthread.h>

#include "bench.h"

enum { TRANSFERS = 4, TRANSFER_BYTES = 262144, TRANSFER_SAMPLES = TRANSFER_BYTES / 2, USB_BLOCK = 512, FLUSH_BYTES = 32768 };

struct hackrf_device {
	bench bench;
	double rate;
	uint32_t lna, vga;
	_Atomic uint32_t shortfalls;
	_Atomic int streaming, stopping;
	int started;
	pthread_t thread;
	hackrf_sample_block_cb_fn callback;
	void *context;
	hackrf_flush_cb_fn flushed;
	void *flush_context;
	int64_t cursor;          // in the air, after the last sample queued
	int64_t ends[TRANSFERS]; // of the transfers in flight
	uint8_t buffer[TRANSFER_BYTES];
	sample wide[TRANSFER_SAMPLES];
};

static int64_t clock_index(hackrf_device *d) { return (int64_t)(now() * d->rate); }
static int gone(hackrf_device *d) { return get(&d->bench, UNPLUGGED) != 0; }

// await returns 0 if the stream ends before the clock reaches index.
static int await(hackrf_device *d, int64_t index) {
	while (!d->stopping && !gone(d)) {
		if (clock_index(d) >= index && !get(&d->bench, STALLED)) return 1;
		usleep(1000);
	}
	d->streaming = 0;
	return 0;
}

static void *receive(void *device) {
	hackrf_device *d = device;
	const int64_t first = clock_index(d) + (int64_t)(get(&d->bench, START_MICROS) * 1e-6 * d->rate);
	for (int64_t at = first; await(d, at + TRANSFER_SAMPLES);) {
		int64_t lost = take(&d->bench, OVERFLOW), late = clock_index(d) - at;
		if (late > AIR_SAMPLES - 2 * TRANSFERS * TRANSFER_SAMPLES) lost = late;
		if (lost) d->shortfalls++;
		if ((lost += take(&d->bench, SILENT_LOSS))) {
			at += lost;
			continue;
		}
		air_settle(&d->bench);
		const int counting = get(&d->bench, COUNTING);
		for (int k = 0; k < TRANSFER_SAMPLES; k++, at++) {
			sample s = counting ? (sample){0, 0} : air_hear(&d->bench, 0, at, 256);
			d->buffer[2 * k] = counting ? (at - first) >> 13 & 127 : s.i >> 8;
			d->buffer[2 * k + 1] = counting ? (at - first) >> 20 & 127 : s.q >> 8;
		}
		hackrf_transfer transfer = {d, d->buffer, TRANSFER_BYTES, TRANSFER_BYTES, d->context, NULL};
		if (d->callback(&transfer) != 0) break;
	}
	d->streaming = 0;
	return NULL;
}

static void queue(hackrf_device *d, int bytes) {
	for (int k = 0; k < bytes / 2; k++) d->wide[k] = (sample){(int8_t)d->buffer[2 * k] * 256, (int8_t)d->buffer[2 * k + 1] * 256};
	air_send(&d->bench, 0, d->cursor, d->wide, bytes / 2);
	d->cursor += bytes / 2;
}

// refill asks for one transfer. The buffer is stale, and so is its length.
static int refill(hackrf_device *d, int slot) {
	memset(d->buffer, 0x55, TRANSFER_BYTES);
	hackrf_transfer transfer = {d, d->buffer, TRANSFER_BYTES, TRANSFER_BYTES, NULL, d->context};
	if (d->callback(&transfer) != 0 || transfer.valid_length <= 0) return d->streaming = 0;
	int bytes = transfer.valid_length;
	while (bytes % USB_BLOCK) d->buffer[bytes++] = 0;
	queue(d, bytes);
	d->ends[slot] = d->cursor;
	return 1;
}

static void *transmit(void *device) {
	hackrf_device *d = device;
	for (int slot = 0; d->streaming; slot = (slot + 1) % TRANSFERS) {
		if (!await(d, d->ends[slot])) return NULL;
		air_hold(&d->bench, 1);
		int64_t index = clock_index(d);
		if (take(&d->bench, UNDERFLOW) || index > d->cursor) d->shortfalls++;
		if (index > d->cursor) d->cursor = index;
		refill(d, slot);
		air_hold(&d->bench, -1);
	}
	if (!d->flushed) return NULL;
	memset(d->buffer, 0, FLUSH_BYTES);
	queue(d, FLUSH_BYTES);
	// The last transfer completes when the radio has it, not when it has been sent.
	if (await(d, d->cursor - FLUSH_BYTES / 2)) d->flushed(d->flush_context, 1);
	return NULL;
}

static int start(hackrf_device *d, enum field mode, hackrf_sample_block_cb_fn callback, void *context) {
	if (gone(d)) return HACKRF_ERROR_LIBUSB;
	put(&d->bench, mode, 1);
	if (d->started || !get(&d->bench, FREQUENCY_HZ)) {
		count(&d->bench, MISUSES);
		return HACKRF_ERROR_BUSY;
	}
	d->callback = callback, d->context = context, d->shortfalls = 0, d->stopping = 0, d->streaming = d->started = 1;
	if (mode == TRANSMITTING) {
		count(&d->bench, KEYINGS);
		air_hold(&d->bench, 1);
		d->cursor = clock_index(d) + 1;
		for (int slot = 0; slot < TRANSFERS && refill(d, slot);) slot++;
		air_hold(&d->bench, -1);
	}
	return pthread_create(&d->thread, NULL, mode == TRANSMITTING ? transmit : receive, d) ? HACKRF_ERROR_THREAD : 0;
}

static int stop(hackrf_device *d) {
	if (d->started && pthread_equal(pthread_self(), d->thread)) abort(); // the real one deadlocks
	d->stopping = 1;
	if (d->started) pthread_join(d->thread, NULL);
	if (get(&d->bench, TRANSMITTING)) air_cancel(&d->bench, clock_index(d), d->cursor);
	d->started = d->streaming = 0;
	const enum field off[] = {RECEIVING, TRANSMITTING, AMPLIFIER, BIAS_TEE};
	for (size_t i = 0; i < sizeof off / sizeof *off; i++) put(&d->bench, off[i], 0);
	return gone(d) ? HACKRF_ERROR_LIBUSB : 0;
}

static int control(hackrf_device *d, enum field f, int64_t value) {
	if (gone(d)) return HACKRF_ERROR_LIBUSB;
	put(&d->bench, f, value);
	return 0;
}

static int set_gain(hackrf_device *d, uint32_t value, uint32_t most, enum field f, uint32_t total) {
	return value > most || control(d, f, total) ? HACKRF_ERROR_INVALID_PARAM : 0;
}

int hackrf_init(void) { return 0; }
const char *hackrf_usb_board_id_name(enum hackrf_usb_board_id id) { return id == USB_BOARD_ID_HACKRF_ONE ? "HackRF One" : "Invalid Board ID"; }

const char *hackrf_error_name(enum hackrf_error code) {
	return code == HACKRF_ERROR_INVALID_PARAM ? "invalid parameter(s)" : code == HACKRF_ERROR_LIBUSB ? "USB error" : "unspecified error";
}

hackrf_device_list_t *hackrf_device_list(void) {
	char serials[MAX_RADIOS][SERIAL_BYTES];
	hackrf_device_list_t *list = calloc(1, sizeof *list);
	list->devicecount = bench_list("hackrf", serials);
	list->serial_numbers = calloc(MAX_RADIOS, sizeof *list->serial_numbers);
	list->usb_board_ids = calloc(MAX_RADIOS, sizeof *list->usb_board_ids);
	for (int i = 0; i < list->devicecount; i++) list->serial_numbers[i] = strdup(serials[i]), list->usb_board_ids[i] = USB_BOARD_ID_HACKRF_ONE;
	return list;
}

void hackrf_device_list_free(hackrf_device_list_t *list) {
	for (int i = 0; i < list->devicecount; i++) free(list->serial_numbers[i]);
	free(list->serial_numbers), free(list->usb_board_ids), free(list);
}

int hackrf_open_by_serial(const char *const suffix, hackrf_device **device) {
	char serials[MAX_RADIOS][SERIAL_BYTES];
	for (int i = 0, n = bench_list("hackrf", serials); i < n; i++) {
		if (strlen(suffix) > strlen(serials[i]) || strcmp(strchr(serials[i], 0) - strlen(suffix), suffix)) continue;
		hackrf_device *d = calloc(1, sizeof *d);
		bench_open(&d->bench, "hackrf", serials[i]);
		if (get(&d->bench, OPENED)) {
			bench_close(&d->bench), free(d);
			return HACKRF_ERROR_LIBUSB;
		}
		put(&d->bench, OPENED, 1);
		d->rate = 10e6;
		*device = d;
		return 0;
	}
	return HACKRF_ERROR_NOT_FOUND;
}

int hackrf_open(hackrf_device **device) { return hackrf_open_by_serial("", device); }

int hackrf_close(hackrf_device *d) {
	int result = stop(d);
	put(&d->bench, OPENED, 0);
	bench_close(&d->bench), free(d);
	return result;
}

int hackrf_start_rx(hackrf_device *d, hackrf_sample_block_cb_fn callback, void *context) { return start(d, RECEIVING, callback, context); }
int hackrf_start_tx(hackrf_device *d, hackrf_sample_block_cb_fn callback, void *context) { return start(d, TRANSMITTING, callback, context); }
int hackrf_stop_rx(hackrf_device *d) { return stop(d); }
int hackrf_stop_tx(hackrf_device *d) { return stop(d); }
int hackrf_is_streaming(hackrf_device *d) { return d->streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED; }

int hackrf_enable_tx_flush(hackrf_device *d, hackrf_flush_cb_fn callback, void *context) {
	d->flushed = callback, d->flush_context = context;
	return 0;
}

int hackrf_get_m0_state(hackrf_device *d, hackrf_m0_state *state) {
	*state = (hackrf_m0_state){.m0_count = 1, .m4_count = 1, .num_shortfalls = d->shortfalls, .longest_shortfall = 99};
	return gone(d) ? HACKRF_ERROR_LIBUSB : 0;
}

int hackrf_set_sample_rate(hackrf_device *d, const double hz) {
	if (hz < 2e6 || hz > 20e6) count(&d->bench, MISUSES);
	d->rate = hz;
	put(&d->bench, BANDWIDTH_HZ, 0.75 * hz);
	return control(d, RATE_HZ, hz);
}

int hackrf_set_baseband_filter_bandwidth(hackrf_device *d, const uint32_t hz) { return control(d, BANDWIDTH_HZ, hz); }
int hackrf_set_freq(hackrf_device *d, const uint64_t hz) { return control(d, FREQUENCY_HZ, hz); }
int hackrf_set_amp_enable(hackrf_device *d, const uint8_t on) { return control(d, AMPLIFIER, on); }
int hackrf_set_antenna_enable(hackrf_device *d, const uint8_t on) { return control(d, BIAS_TEE, on); }
int hackrf_set_lna_gain(hackrf_device *d, uint32_t db) { return set_gain(d, db, 40, RX_GAIN_DB, (d->lna = db & ~7u) + d->vga); }
int hackrf_set_vga_gain(hackrf_device *d, uint32_t db) { return set_gain(d, db, 62, RX_GAIN_DB, d->lna + (d->vga = db & ~1u)); }
int hackrf_set_txvga_gain(hackrf_device *d, uint32_t db) { return set_gain(d, db, 47, TX_GAIN_DB, db); }
