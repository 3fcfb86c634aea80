// How the link is doing: the figures, their history and the recent frames.

import { byId, element, fixed, prefixFor, setText } from './dom.js';
import { Plot, SteadyRange, roundUp } from './plot.js';
import { describeMode } from './signal.js';

const HISTORY_SECONDS = 30;
const PINNED_MS = 30000;
const PINNED_ROWS = 4;

const [interference, throughput, per] = ['interference', 'throughput', 'per'].map((id) => new Plot(id));
const powerRange = new SteadyRange(10);
let history = [];

function scaled(value, unit, decimals) {
  const { scale, prefix } = prefixFor(value);
  return [fixed(value / scale, prefix ? decimals : 0), prefix + unit];
}

const FIGURES = [
  ['throughput', 'Throughput', (node) => scaled(node.recent.goodput_bps, 'b/s', 1)],
  ['per', 'Packet errors', (node) => [fixed(100 * node.recent.per, 1), '%', node.recent.per > 0.05 ? 'bad' : '']],
  ['snr', 'SNR', (node) => [fixed(node.recent.snr_db, 1), 'dB']],
  ['evm', 'EVM', (node) => [fixed(node.recent.evm_db, 1), 'dB']],
  ['cfo', 'Carrier offset', (_, frame) => scaled(frame?.cfo_hz, 'Hz', 2)],
  ['cancellation', 'Cancellation', (node) => [fixed(node.canceller?.before_dbfs - node.canceller?.after_dbfs, 1), 'dB']],
  ['frames', 'Good frames', (node) => scaled(node.frames_ok, '', 1)],
  ['dropped', 'Samples lost', (node) => [...scaled(node.samples_dropped, '', 1), node.samples_dropped ? 'own' : '']],
].map(([id, label, read]) => {
  const [value, unit] = [element('span', { id: `figure-${id}` }), element('small')];
  byId('figures').append(element('div', {}, element('dt', {}, label), element('dd', {}, value, unit)));
  return (node, frame) => {
    const [valueText, unitText, className = ''] = read(node, frame);
    setText(value, valueText, className);
    setText(unit, unitText);
  };
});

function drawHistory(seconds, node) {
  history = history.filter(({ at }) => at < seconds && at > seconds - HISTORY_SECONDS - 1);
  history.push({ at: seconds, ...node.recent, ...node.canceller });
  const series = (name, scale = 1) => history.map((point) => point[name] / scale);
  const peak = (values, least) => Math.max(least, ...values.filter(Number.isFinite));
  const times = history.map(({ at }) => at - seconds);
  const x = { from: -HISTORY_SECONDS, to: 0, label: 'time, s' };

  const { scale, prefix } = prefixFor(peak(series('goodput_bps'), 1e3));
  const rates = series('goodput_bps', scale);
  throughput.begin({ ...x, label: '' }, { from: 0, to: roundUp(1.05 * peak(rates, 1)), label: `${prefix}b/s` });
  throughput.line(times, rates, 'good', { fill: true });

  const errors = series('per', 0.01);
  per.begin(x, { from: 0, to: roundUp(peak(errors, 10)), label: 'PER, %' });
  per.line(times, errors, 'bad', { fill: true });

  if (node.canceller?.before_dbfs === undefined) {
    interference.explain(node.canceller ? `canceller: ${node.canceller.state}` : 'the canceller is not running');
    return;
  }
  const [before, after] = [series('before_dbfs'), series('after_dbfs')];
  interference.begin(x, { ...powerRange.fit([...before, ...after].flatMap((level) => [level - 2, level + 2])), label: 'dBFS' });
  interference.line(times, before, 'own');
  interference.line(times, after, 'signal', { fill: true });
}

// Controls, direction marks and broken UTF-8 become dots: they could disguise what follows.
function payloadText({ payload_hex: hex, length }) {
  const bytes = Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));
  return new TextDecoder().decode(bytes).replace(/[\p{C}\p{M}\p{Zl}\p{Zp}\uFFFD]/gu, '·') + (length > bytes.length ? '…' : '');
}

function frameRow(frame) {
  const cell = (text, className = '') => element('td', { className }, text);
  return element('tr', {},
    cell(frame.source === undefined ? '–' : `node ${frame.source} #${frame.seq}`),
    frame.crc_ok ? cell(frame.own ? 'own' : 'ok', frame.own ? 'own' : 'good') : cell('bad', 'bad'),
    cell(describeMode(frame)),
    cell(frame.length, 'number'), cell(fixed(frame.snr_db, 1), 'number'), cell(fixed(frame.evm_db, 1), 'number'),
    frame.test ? cell(`test pattern ${frame.payload_hex.slice(-32)}`, 'payload dim')
      : cell(payloadText(frame), frame.crc_ok ? 'payload' : 'payload dim'));
}

// Among test frames, the latest messages stay on top for long enough to be read.
function listFrames({ frames = [], messages = [], time }) {
  const newestFirst = (a, b) => Date.parse(b.time) - Date.parse(a.time);
  const others = frames.filter((frame) => !(frame.test && byId('hide-test').checked));
  const pinned = messages.slice(0, PINNED_ROWS).filter((m) => others.some((f) => f.test) && Date.parse(time) - Date.parse(m.time) < PINNED_MS);
  const rest = [...messages.slice(pinned.length), ...others].sort(newestFirst);
  byId('frames').replaceChildren(...[...pinned, ...rest].map(frameRow));
}

export function drawLink(scope, status) {
  const node = status.nodes.at(-1);
  for (const show of FIGURES) show(node, scope.detail);
  drawHistory(status.seconds, node);
  listFrames(scope);
}
