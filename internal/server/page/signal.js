// The charts of the signal itself: spectrum, waterfall, and what the latest frame shows.

import { byId, prefixFor, setText } from './dom.js';
import { Plot, SteadyRange, roundUp } from './plot.js';

const WATERFALL_SECONDS = 15;
const ROWS_PER_SECOND = 10;
const STALE_MS = 2000;
const HEAT = [[10, 14, 28], [28, 38, 98], [30, 104, 165], [56, 186, 196], [176, 230, 150], [255, 246, 190]];

const [spectrum, waterfall, constellation, channel, phase] =
  ['spectrum', 'waterfall', 'constellation', 'channel', 'phase'].map((id) => new Plot(id));
const levelRange = new SteadyRange(10);
const heatRange = new SteadyRange(10, 1000 * WATERFALL_SECONDS);
const gainRange = new SteadyRange(3, 1500);
const phaseRange = new SteadyRange(1, 1500);
const past = document.createElement('canvas');
let latestRow = 0;

export const describeMode = (frame) => (frame.mbps ? `${frame.mbps} Mb/s` : `${frame.mod} ${frame.fec}`);

function frequencyAxis({ sample_rate: rate, freq_hz: centre = 0 }) {
  const { scale, prefix } = prefixFor(centre ? Math.min(centre, 1e6) : rate / 2);
  const label = `${centre ? 'frequency' : 'offset from the centre'}, ${prefix}Hz`;
  return { from: (centre - rate / 2) / scale, to: (centre + rate / 2) / scale, label };
}

function heat(share) {
  const at = Math.min(Math.max(share, 0), 0.999) * (HEAT.length - 1);
  const low = Math.floor(at);
  return [...HEAT[low].map((part, i) => part + (HEAT[low + 1][i] - part) * (at - low)), 255];
}

// Scrolls by the time that has passed, so the axis stays true on a slow connection.
function addRows(levels) {
  if (past.width !== levels.length) Object.assign(past, { width: levels.length, height: WATERFALL_SECONDS * ROWS_PER_SECOND });
  const row = Math.floor((performance.now() / 1000) * ROWS_PER_SECOND);
  const passed = row - latestRow;
  latestRow = row;
  const { from, to } = heatRange.fit(levels);
  const line = new ImageData(Uint8ClampedArray.from(levels.flatMap((level) => heat((level - from) / (to - from)))), levels.length);
  const c = past.getContext('2d');
  c.globalCompositeOperation = 'copy';
  c.drawImage(past, 0, passed);
  for (let y = 0; y < Math.min(passed, ROWS_PER_SECOND); y++) c.putImageData(line, 0, y);
}

function drawBand(scope, node) {
  const before = scope.raw_dbfs;
  const after = node.canceller && scope.cancelled_dbfs;
  byId('key-before').hidden = !after;
  if (!before) {
    spectrum.explain('waiting for samples');
    waterfall.explain('');
    return;
  }
  const x = frequencyAxis(node);
  const xs = before.map((_, i) => x.from + (i / before.length) * (x.to - x.from));
  spectrum.begin({ ...x, label: '' }, { ...levelRange.fit([...before, ...(after || [])]), label: 'dBFS per bin' });
  if (after) spectrum.line(xs, before, 'own');
  spectrum.line(xs, after || before, 'signal', { fill: true });
  addRows(after || before);
  waterfall.begin(x, { from: -WATERFALL_SECONDS, to: 0, label: 'time, s' });
  waterfall.image(past);
}

function drawSymbols({ symbols, crc_ok: intact }) {
  const axis = { from: -1.6, to: 1.6 };
  constellation.begin({ ...axis, label: 'in phase' }, { ...axis, label: 'quadrature' }, { square: true });
  constellation.dots(symbols, intact ? 'signal' : 'bad', symbols.length > 500 ? 0.6 : 1);
}

function drawChannel({ channel: response }) {
  const powers = response.map(([re, im]) => re * re + im * im);
  const mean = powers.reduce((sum, power) => sum + power) / powers.length;
  const gains = powers.map((power) => 10 * Math.log10(Math.max(power / mean, 1e-5)));
  channel.begin({ from: 1, to: gains.length, label: 'active subcarrier, from the lowest' },
    { ...gainRange.fit([-3, 3, ...gains]), label: 'dB over the mean' });
  channel.line(gains.map((_, i) => i + 1), gains, 'signal', { fill: true });
}

function drawPhase({ phase_rad: track }) {
  const mean = track.reduce((sum, value) => sum + value) / track.length;
  const degrees = track.map((value) => ((value - mean) * 180) / Math.PI);
  const limit = roundUp(phaseRange.fit([5, ...degrees.map(Math.abs)]).to);
  phase.begin({ from: 0, to: 100, label: 'position in the payload, %' }, { from: -limit, to: limit, label: 'degrees' });
  phase.line(degrees.map((_, i) => (100 * i) / (degrees.length - 1)), degrees, 'phase');
}

export function drawSignal(scope, status) {
  drawBand(scope, status.nodes.at(-1));
  const frame = scope.detail;
  const ageMS = frame ? Date.parse(scope.time) - Date.parse(frame.time) : 0;
  const age = ageMS > STALE_MS ? `, ${Math.round(ageMS / 1000)} s ago` : '';
  setText(byId('mode'), frame ? describeMode(frame) + (frame.crc_ok ? '' : ', bad CRC') + age : '', age ? 'bad' : '');
  for (const [plot, values, draw] of [
    [constellation, frame?.symbols, drawSymbols], [channel, frame?.channel, drawChannel], [phase, frame?.phase_rad, drawPhase],
  ]) {
    if (values?.length > 1) draw(frame);
    else plot.explain(frame ? 'not measured in this frame' : 'waiting for a frame');
  }
}
