package server

import (
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/report"
)

func (a *api) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), collector{a})
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

// collector reads the status at each scrape, so the radio does nothing for metrics.
type collector struct{ *api }

// Describe names nothing, since which metrics there are depends on what has been measured.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	now := c.daemon.Status()
	s := scrape{out: out}
	s.flag("healthy", "1 while the radio is there and running.", problemOf(&now) == "")
	s.flag("recording", "1 while a recording is being made.", c.progress().Active)
	s.count("config_changes", "Live changes of the settings.", now.Changes)
	for i := range now.Nodes {
		s.labels = prometheus.Labels{"node": strconv.Itoa(int(now.Nodes[i].Number))}
		s.addNode(&now.Nodes[i])
	}
}

type scrape struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
}

func (s scrape) addNode(node *daemon.NodeStatus) {
	n := newNodeStatus(node)
	s.count("samples", "Samples received.", n.Samples)
	s.count("samples_dropped", "Samples lost by the device, or because the receiver was behind.", n.SamplesDropped)
	s.count("overflows", "Gaps in the device's stream.", n.Overflows)
	s.count("underflows", "Times that the transmitter ran dry.", n.Underflows)
	s.count("late_bursts", "Bursts that missed their time.", n.LateBursts)
	s.count("reopenings", "Times that a lost radio was opened again.", n.Reopenings)
	s.count("frames_shed", "Frames dropped for want of time.", node.Radio.Receiver.FramesShed)
	s.count("preambles", "Preambles detected.", node.Radio.Receiver.Preambles)
	s.count("frames_sent", "Frames sent.", n.FramesSent)
	s.count("frames_ok", "Frames received intact.", n.FramesOK)
	s.count("frames_bad", "Frames that failed their CRC.", n.FramesBad)
	s.count("frames_own", "This node's own frames that it decoded.", n.FramesOwn)
	s.count("good_bytes", "Payload bytes delivered.", n.GoodBytes)
	s.count("test_frames", "Test frames from the peer, those never detected included.", node.Test.Sent)
	s.count("test_frames_intact", "Test frames that arrived intact.", node.Test.Intact)
	s.count("packets_offered", "Packets given to the link.", n.Link.Offered)
	s.count("packets_delivered", "Packets from the peer.", n.Link.Delivered)
	s.count("packets_discarded", "Packets too long, with no room in the queue, expired or given up.",
		n.Port.Oversize+n.Port.Dropped+n.Link.Expired+n.Link.GivenUp)
	s.count("packet_retries", "Packets sent again.", n.Link.Retries)
	s.gauge("sample_rate_hertz", "Samples per second of the stream.", n.SampleRate)
	if n.FrequencyHz != 0 {
		s.gauge("frequency_hertz", "Centre frequency.", n.FrequencyHz)
	}
	s.gauge("packet_error_ratio", "Share of the last second's frames that were bad or missed.", node.Recent.PER)
	s.gauge("bit_error_ratio", "Share of the last second's test bits that were wrong.", node.Recent.BER)
	s.gauge("snr_db", "SNR of the last second's frames.", node.Recent.SNRDB)
	s.gauge("evm_db", "EVM of the last second's frames.", node.Recent.EVMDB)
	if c := n.Canceller; c != nil {
		s.gauge("cancellation_db", "Power before the canceller over that after it, which includes the peer.", float64(c.BeforeDBFS-c.AfterDBFS))
		s.count("canceller_slips", "Changes of the delay from transmitter to receiver.", c.Slips)
	}
}

func (s scrape) count(name, help string, value int64) {
	s.add(prometheus.CounterValue, name+"_total", help, float64(value))
}

// gauge leaves out what was not measured.
func (s scrape) gauge(name, help string, value float64) {
	if !report.Figure(value).IsZero() {
		s.add(prometheus.GaugeValue, name, help, value)
	}
}

func (s scrape) flag(name, help string, set bool) {
	value := 0.0
	if set {
		value = 1
	}
	s.gauge(name, help, value)
}

func (s scrape) add(kind prometheus.ValueType, name, help string, value float64) {
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc("sdrd_"+name, help, nil, s.labels), kind, value)
}
