// A SoapySDR module whose radios have the habits of the real drivers.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>
#include <complex>
#include <deque>
#include <stdexcept>

#include "bench.h"

namespace {
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::Stream;

struct Model {
	const char *key;
	size_t rxChannels, txChannels, mtu;
	double fullScale;
	bool fullDuplex, clock, holdsBack; // holdsBack: sends only whole buffers, padding the last
	double masterClock;                // rates are this divided by a whole number, if it is not 0
	SoapySDR::RangeList rates;
};

const std::map<std::string, Model> models = {
	{"", {"standin", 2, 2, 1020, 32768, true, true, false, 32e6, {Range(62500, 16e6)}}},
	{"pluto", {"PlutoSDR", 1, 1, 4096, 32768, true, false, true, 0, {Range(65105, 61.44e6)}}},
	{"hackrf", {"HackRF", 1, 1, 16384, 128, false, false, false, 0, {Range(1e6, 1e6), Range(2e6, 2e6), Range(8e6, 8e6)}}},
	{"rtl", {"RTLSDR", 1, 0, 16384, 128, false, false, false, 0, {Range(225001, 300000), Range(900001, 3200000)}}},
};

const double bufferSeconds = 2; // deep, so that only the faults that a test asks for happen
const double txDelaySeconds = 0.002;

struct Side {
	double rate = 1e6, frequency = 0, gain = 0;
	std::string antenna = "TX/RX";
	std::vector<size_t> channels;
	std::atomic<bool> active{false};
	int64_t cursor = 0; // in the air
};

struct Event { int64_t due; int code, flags; };

class Radio : public SoapySDR::Device {
	const Model model;
	mutable bench b;
	Side sides[2];
	Side &tx = sides[SOAPY_SDR_TX], &rx = sides[SOAPY_SDR_RX];
	std::atomic<int64_t> epoch{0}; // the index at which the radio's clock read 0
	int64_t first = 0, delivered = 0;
	bool firstTuned = false; // until then, the second receive channel stands for the first
	bool inBurst = false, dropping = false;
	std::deque<Event> events;
	std::vector<sample> held[AIR_CHANNELS];

	double rate() const { return (rx.channels.empty() ? tx.rate : rx.rate) / std::max<int64_t>(1, get(&b, RATE_DIVIDER)); }
	int64_t index() const { return int64_t(now() * rate()); }
	long long toTime(int64_t at) const { return llround((at - epoch) * 1e9 / rate()); }
	int64_t toIndex(long long ns) const { return epoch + llround(ns * rate() / 1e9); }
	void needUSB() const { if (get(&b, UNPLUGGED)) throw std::runtime_error("USB transfer failed:\n no such device"); }
	Side &side(Stream *s) const { return *reinterpret_cast<Side *>(s); }

	bool apart(int d, size_t channel) const { return d == SOAPY_SDR_RX && channel == 1 && firstTuned && !get(&b, ONE_OSCILLATOR); }

	bool await(int64_t at, long timeoutUs) const {
		const double deadline = now() + timeoutUs * 1e-6;
		while (index() < at || get(&b, STALLED)) {
			if (now() >= deadline) return false;
			pause_for(std::min(deadline - now(), 0.001));
		}
		return true;
	}

	// Like the real conversions, this wraps at full scale.
	int16_t narrow(float v) const { return int16_t(lrintf(v * model.fullScale) * int(32768 / model.fullScale)); }

	void radiate(bool timed, int64_t start) {
		air_hold(&b, 1);
		const int64_t at = index();
		if (inBurst && (at > tx.cursor || take(&b, UNDERFLOW))) events.push_back({0, SOAPY_SDR_UNDERFLOW, 0});
		if (timed) tx.cursor = start;
		else if (at > tx.cursor) tx.cursor = at + int64_t(txDelaySeconds * rate());
		const size_t n = held[0].size();
		for (size_t c = 0; c < tx.channels.size(); c++) air_send(&b, tx.channels[c], tx.cursor, held[c].data(), n), held[c].clear();
		tx.cursor += n;
		inBurst = true;
		air_hold(&b, -1);
	}

public:
	explicit Radio(const Kwargs &args) : model(models.at(args.count("model") ? args.at("model") : "")) {
		bench_open(&b, "soapy", args.at("serial").c_str());
		put(&b, OPENED, 1);
	}
	~Radio() override {
		if (tx.active || rx.active || !tx.channels.empty() || !rx.channels.empty()) count(&b, MISUSES);
		put(&b, OPENED, 0);
		bench_close(&b);
	}

	std::string getDriverKey() const override { return model.key; }
	size_t getNumChannels(int d) const override { return d == SOAPY_SDR_RX ? model.rxChannels : model.txChannels; }
	bool getFullDuplex(int, size_t) const override { return model.fullDuplex; }
	bool hasHardwareTime(const std::string &) const override { return model.clock; }
	long long getHardwareTime(const std::string &) const override { return toTime(index()); }

	std::vector<std::string> listAntennas(int d, size_t) const override {
		if (d == SOAPY_SDR_RX) return {"TX/RX", "RX2"};
		return {"TX/RX"};
	}
	void setAntenna(int d, size_t, const std::string &name) override { needUSB(), sides[d].antenna = name; }
	std::string getAntenna(int d, size_t) const override { return sides[d].antenna; }

	Range getGainRange(int d, size_t) const override { return Range(0, d == SOAPY_SDR_RX ? 76 : 89); }
	double getGain(int d, size_t) const override { return sides[d].gain; }
	void setGain(int d, size_t channel, double db) override {
		needUSB();
		if (take(&b, REFUSE_GAIN)) throw std::runtime_error("the gain table is busy");
		if (apart(d, channel)) return put(&b, SECOND_GAIN_DB, floor(db));
		put(&b, d == SOAPY_SDR_RX ? RX_GAIN_DB : TX_GAIN_DB, sides[d].gain = floor(db));
	}

	SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {Range(70e6, 6e9)}; }
	double getFrequency(int d, size_t) const override { return sides[d].frequency; }
	void setFrequency(int d, size_t channel, double hz, const Kwargs &) override {
		needUSB();
		if (apart(d, channel)) return put(&b, SECOND_FREQUENCY_HZ, hz);
		firstTuned |= d == SOAPY_SDR_RX && channel == 0;
		put(&b, FREQUENCY_HZ, sides[d].frequency = hz);
	}

	SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {Range(200e3, 56e6)}; }
	void setBandwidth(int, size_t, double hz) override { put(&b, BANDWIDTH_HZ, hz); }

	SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return model.rates; }
	double getSampleRate(int d, size_t) const override { return sides[d].rate; }
	void setSampleRate(int d, size_t, double hz) override {
		if (std::none_of(model.rates.begin(), model.rates.end(), [&](const Range &r) { return hz >= r.minimum() && hz <= r.maximum(); }))
			count(&b, MISUSES);
		put(&b, RATE_HZ, sides[d].rate = model.masterClock ? model.masterClock / round(model.masterClock / hz) : hz);
	}

	std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
		return (fullScale = model.fullScale) == 128 ? "CS8" : "CS16";
	}
	size_t getStreamMTU(Stream *) const override { return model.mtu; }
	void closeStream(Stream *s) override { side(s).channels.clear(); }
	Stream *setupStream(int d, const std::string &format, const std::vector<size_t> &channels, const Kwargs &) override {
		if (format != "CF32") throw std::runtime_error("unknown format " + format);
		sides[d].channels = channels;
		epoch = index() - int64_t(1000 * rate());
		return reinterpret_cast<Stream *>(&sides[d]);
	}

	int activateStream(Stream *s, int flags, long long timeNs, size_t) override {
		needUSB();
		const bool timed = flags & SOAPY_SDR_HAS_TIME, receiving = &side(s) == &rx;
		if (side(s).active || !side(s).frequency || (!model.fullDuplex && (rx.active || tx.active))) count(&b, MISUSES);
		if (receiving && rx.channels.size() > 1 && !timed) count(&b, MISUSES); // they would not be aligned
		if (receiving) rx.cursor = timed ? toIndex(timeNs) : index() + int64_t(get(&b, START_MICROS) * 1e-6 * rate());
		if (receiving && !first) first = rx.cursor;
		if (!receiving) count(&b, KEYINGS);
		side(s).active = true;
		put(&b, receiving ? RECEIVING : TRANSMITTING, 1);
		return 0;
	}

	int deactivateStream(Stream *s, int, long long) override {
		side(s).active = false;
		if (&side(s) == &rx) return put(&b, RECEIVING, 0), 0;
		air_cancel(&b, index(), tx.cursor);
		tx.cursor = 0;
		for (auto &h : held) h.clear();
		events.clear();
		// With a clock, the radio stays keyed until it is told that the burst is over.
		put(&b, TRANSMITTING, model.clock && inBurst && !get(&b, UNPLUGGED) && !get(&b, STALLED));
		inBurst = dropping = false;
		return 0;
	}

	int readStream(Stream *, void *const *buffers, size_t n, int &flags, long long &timeNs, long timeoutUs) override {
		needUSB();
		if (flags || !rx.active) count(&b, MISUSES);
		n = std::min(n, model.mtu);
		if (take(&b, RESET_CLOCK)) epoch = rx.cursor;
		if (take(&b, SLIP_CHANNELS)) return SOAPY_SDR_CORRUPTION;
		rx.cursor += take(&b, SILENT_LOSS);
		int64_t lost = take(&b, OVERFLOW);
		if (index() - rx.cursor > std::min<int64_t>(bufferSeconds * rate(), AIR_SAMPLES / 2) && !get(&b, STALLED)) lost = index() - rx.cursor;
		if (lost) return rx.cursor += lost, SOAPY_SDR_OVERFLOW;
		if (!await(rx.cursor + n, timeoutUs)) return SOAPY_SDR_TIMEOUT;
		air_settle(&b);
		const bool counting = get(&b, COUNTING);
		for (size_t c = 0; c < rx.channels.size(); c++)
			for (size_t k = 0; k < n; k++) {
				const int64_t at = rx.cursor + k;
				const sample s = air_hear(&b, rx.channels[c], at, 32);
				static_cast<std::complex<float> *>(buffers[c])[k] =
					counting ? std::complex<float>(at - first, rx.channels[c]) : std::complex<float>(s.i, s.q) / 32768.f;
			}
		timeNs = 12345; // without the flag it means nothing
		if (model.clock) flags = SOAPY_SDR_HAS_TIME, timeNs = toTime(rx.cursor);
		if (!model.txChannels) flags = SOAPY_SDR_HAS_TIME, timeNs = llround(delivered * 1e9 / rate());
		rx.cursor += n, delivered += n;
		return n;
	}

	int writeStream(Stream *, const void *const *buffers, size_t offered, int &flags, long long timeNs, long timeoutUs) override {
		needUSB();
		const bool timed = flags & SOAPY_SDR_HAS_TIME;
		if (!tx.active || (timed && (inBurst || dropping || !model.clock))) count(&b, MISUSES);
		if (!await(tx.cursor - int64_t(bufferSeconds * rate()), timeoutUs)) return SOAPY_SDR_TIMEOUT;
		const size_t n = std::min(offered, model.mtu - held[0].size());
		const bool last = n == offered && (flags & SOAPY_SDR_END_BURST);
		flags = SOAPY_SDR_MORE_FRAGMENTS; // in and out: the caller has to set them afresh
		if (timed && toIndex(timeNs) < index() + get(&b, LATENCY_MICROS) * 1e-6 * rate()) dropping = true;
		if (dropping) {
			events.push_back({0, SOAPY_SDR_TIME_ERROR, 0});
			dropping = !last;
			return n;
		}
		for (size_t c = 0; c < tx.channels.size(); c++) {
			const auto *x = static_cast<const std::complex<float> *>(buffers[c]);
			for (size_t k = 0; k < n; k++) held[c].push_back({narrow(x[k].real()), narrow(x[k].imag())});
			if (model.holdsBack && last) held[c].resize(model.mtu);
		}
		if (!model.holdsBack || held[0].size() == model.mtu) radiate(timed, toIndex(timeNs));
		if (last) inBurst = false, events.push_back({tx.cursor, 0, SOAPY_SDR_END_BURST});
		return n;
	}

	int readStreamStatus(Stream *, size_t &, int &flags, long long &, long timeoutUs) override {
		if (!model.clock) return events.clear(), SOAPY_SDR_NOT_SUPPORTED;
		if (!await(events.empty() ? INT64_MAX : events.front().due, timeoutUs)) return SOAPY_SDR_TIMEOUT;
		const Event event = events.front();
		events.pop_front();
		flags = event.flags;
		return event.code;
	}
};

SoapySDR::KwargsList find(const Kwargs &args) {
	char serials[MAX_RADIOS][SERIAL_BYTES];
	SoapySDR::KwargsList found;
	for (int i = 0, n = bench_list("soapy", serials); i < n; i++)
		if (!args.count("serial") || args.at("serial") == serials[i])
			found.push_back({{"serial", serials[i]}, {"label", std::string("Stand-in ") + serials[i]}});
	return found;
}

SoapySDR::Device *make(const Kwargs &args) {
	if (find(args).empty()) throw std::runtime_error("no such radio");
	return new Radio(args);
}

const SoapySDR::Registry registry("standin", find, make, SOAPY_SDR_ABI_VERSION);
} // namespace
