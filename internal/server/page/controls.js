// The controls. Each shows the daemon's setting, so a refused change springs back.

import { call } from './api.js';
import { byId, element, fixed, setText, showProblem, withUnit } from './dom.js';

const dB = (value) => `${fixed(value, 0)} dB`;

// "off" is the slider's value that stands for no such impairment.
const SLIDERS = [
  { key: 'sim.snr-db', label: 'Signal to noise', min: 0, max: 46, step: 1, off: 46, show: dB },
  { key: 'sim.cfo-hz', label: 'Carrier offset', min: -40e3, max: 40e3, step: 500, show: (hz) => withUnit(hz, 'Hz') },
  { key: 'sim.sco-ppm', label: 'Clock offset', min: -200, max: 200, step: 5, show: (ppm) => `${fixed(ppm, 0)} ppm` },
  { key: 'sim.pn-hz', label: 'Phase noise', min: 0, max: 200, step: 1, show: (hz) => withUnit(hz, 'Hz') },
  { key: 'sim.rx-iq-db', label: 'IQ gain error', min: 0, max: 3, step: 0.1, show: (value) => `${fixed(value, 1)} dB` },
  { key: 'sim.rx-iq-deg', label: 'IQ phase error', min: 0, max: 15, step: 0.5, show: (value) => `${fixed(value, 1)}°` },
  { key: 'sim.dc-db', label: 'DC offset', min: -41, max: 0, step: 1, off: -41, show: dB },
  { key: 'sim.amp-backoff-db', label: 'Amplifier back-off', min: 2, max: 25, step: 1, show: dB, also: { 'sim.amp': 'rapp' } },
  { key: 'sim.leak-db', label: 'Self-interference', min: -11, max: 45, step: 1, off: -11, show: dB },
];

const NO_MULTIPATH = { 'sim.taps': '1', 'sim.fading': '', 'sim.rayleigh': 0, 'sim.decay': 0, 'sim.doppler-hz': 0, 'sim.static': false };
const MULTIPATHS = {
  none: NO_MULTIPATH,
  'weak echoes': { ...NO_MULTIPATH, 'sim.taps': '1,0.2-0.15j,0,-0.05+0.1j' },
  'strong echoes': { ...NO_MULTIPATH, 'sim.taps': '1,0.45-0.3j,0,-0.2+0.25j,0+0.1j' },
  'Rayleigh fading, 0.5 Hz': { ...NO_MULTIPATH, 'sim.taps': '', 'sim.rayleigh': 5, 'sim.decay': 2, 'sim.doppler-hz': 0.5 },
};

// The values are in the order of SLIDERS.
const PRESETS = [
  ['Clean', [40, 0, 0, 0, 0, 0, null, 25, 10], 'none'],
  ['Mild', [25, 4000, 20, 2, 0.2, 1, null, 12, 25], 'weak echoes'],
  ['Harsh', [20, 15000, 80, 20, 1.5, 8, -15, 10, 25], 'strong echoes'],
];

const COMPENSATIONS = [
  ['cfo', 'Carrier offset'], ['clock', 'Clock offset'], ['phase-noise', 'Phase noise'],
  ['iq', 'IQ imbalance'], ['dc', 'DC offset'], ['cancel', 'Self-interference'],
];

const FIELDS = [
  { key: 'profile', label: 'Waveform' },
  { key: 'estimator', label: 'Estimator', read: (settings) => settings.estimator || 'default' },
  { key: 'mod', label: 'Modulation', read: (settings, node) => settings.mod || node.mod, when: (settings) => settings.profile !== 'wifi' },
  { key: 'fec', label: 'Code', read: (settings, node) => settings.fec || node.fec, when: (settings) => settings.profile !== 'wifi' },
  { key: 'mbps', label: 'Rate, Mb/s', read: (settings, node) => settings.mbps || node.mbps, when: (settings) => settings.profile === 'wifi' },
  { key: 'freq', label: 'Frequency', read: (_, node) => (node.freq_hz ? withUnit(node.freq_hz, 'Hz', 10) : ''), hint: 'such as 915 MHz' },
  { key: 'rx-gain', label: 'Receive gain, dB', read: (_, node) => node.rx_gain_db },
  { key: 'tx-gain', label: 'Transmit gain, dB', read: (_, node) => node.tx_gain_db },
];

let config, status, refreshers;
let pending = {};
let busy = false;

// One request is under way at a time. What a dragged slider asks for meanwhile is merged.
async function change(settings) {
  Object.assign(pending, settings);
  if (busy) return;
  busy = true;
  while (Object.keys(pending).length) {
    const body = pending;
    pending = {};
    await attempt(async () => {
      config = await call('PATCH', 'config', body);
      status = await call('GET', 'status');
    });
  }
  busy = false;
  refresh();
}

async function attempt(action) {
  try {
    await action();
    showProblem('');
  } catch (error) {
    showProblem(error.message);
  }
}

const isLive = (key) => config.live.includes(key);
const isInForce = (settings) => Object.entries(settings).every(([key, value]) => config.settings[key] === value);
const leftOut = () => config.settings.without.split(/[ ,]+/).filter(Boolean);
const sliderSettings = ({ key, also }, value) => ({ [key]: value, ...also });

function addSlider(slider) {
  const { key, label, min, max, step, off, show } = slider;
  const input = element('input', { type: 'range', name: key, min, max, step });
  const output = element('output');
  const display = (value) => setText(output, value === null ? 'off' : show(value));
  input.oninput = () => {
    const value = input.valueAsNumber === off ? null : input.valueAsNumber;
    display(value);
    change(sliderSettings(slider, value));
  };
  byId('impairments').append(element('label', { className: 'slider' }, label, input, output));
  return () => {
    const value = config.settings[key] ?? null;
    Object.assign(input, { value: value ?? off ?? max, disabled: !isLive(key) });
    display(value);
  };
}

function addMultipath() {
  const other = element('option', { hidden: true }, 'as configured');
  const input = element('select', { name: 'multipath' }, other, ...Object.keys(MULTIPATHS).map((name) => new Option(name)));
  input.onchange = () => change(MULTIPATHS[input.value]);
  byId('impairments').append(element('label', { className: 'slider' }, 'Multipath', input));
  return () => (input.value = Object.keys(MULTIPATHS).find((name) => isInForce(MULTIPATHS[name])) ?? other.value);
}

function addPreset([name, values, multipath]) {
  const settings = Object.assign({}, ...SLIDERS.map((slider, i) => sliderSettings(slider, values[i])));
  const button = element('button', { name: name.toLowerCase() }, name);
  // Without a canceller, leakage would only jam the link.
  const wanted = () => ({ ...settings, ...(config.settings.duplex === 'off' && { 'sim.leak-db': null }) });
  button.onclick = () => change({ ...wanted(), ...MULTIPATHS[multipath] });
  byId('presets').append(button);
  return () => (button.ariaPressed = isInForce({ ...wanted(), ...MULTIPATHS[multipath] }));
}

function addSwitch([name, label]) {
  const input = element('input', { type: 'checkbox', role: 'switch', name: `correct-${name}`, value: name });
  input.onchange = () => {
    const off = [...byId('compensations').querySelectorAll('input:not(:checked)')].map(({ value }) => value);
    const switchless = leftOut().filter((other) => !COMPENSATIONS.some(([known]) => known === other));
    change({ without: [...off, ...switchless].join() });
  };
  byId('compensations').append(element('label', { className: 'switch' }, input, label));
  return () => Object.assign(input, { checked: !leftOut().includes(name), disabled: !isLive('without') || (name === 'cancel' && !status.nodes[0].canceller) });
}

function addField({ key, label, read = (settings) => settings[key], when = () => true, hint = '' }) {
  const choices = config.choices[key];
  const input = choices ? element('select', { name: key }, ...choices.map((name) => new Option(name))) : element('input', { name: key });
  const field = element('label', { className: 'field' }, element('span', {}, label), input);
  let typing = false;
  input.oninput = () => (typing = true);
  input.onchange = () => {
    typing = false;
    change({ [key]: input.value });
  };
  input.onblur = () => (typing = false);
  byId('settings').append(field);
  return () => {
    field.hidden = !when(config.settings);
    Object.assign(input, { disabled: !isLive(key), placeholder: isLive(key) ? hint : 'not on this radio' });
    if (!typing) input.value = read(config.settings, status.nodes[0]) ?? '';
  };
}

function refresh() {
  refreshers ??= [...SLIDERS.map(addSlider), addMultipath(), ...PRESETS.map(addPreset), ...COMPENSATIONS.map(addSwitch), ...FIELDS.map(addField)];
  byId('simulation').hidden = !status.simulated;
  if (!busy) for (const show of refreshers) show();
}

export function showConfig(latest, latestStatus) {
  [config, status] = [latest, latestStatus];
  refresh();
}

export function showRecording(latestStatus) {
  status = latestStatus;
  const { active, path, seconds, frames, error } = status.recording ?? {};
  const allowed = Boolean(config.settings['record-dir']);
  let text = allowed ? `SigMF files go to the folder ${config.settings['record-dir']}.` : 'To record, start sdrd with --record-dir.';
  if (path) text = `${active ? 'Recording' : 'Saved'} ${path}: ${fixed(seconds, 1)} s, ${frames} frames`;
  setText(byId('record-state'), error ? `The recording ended: ${error}` : text, error ? 'bad' : '');
  setText(byId('record-button'), active ? 'Stop' : 'Record', active ? 'bad' : '');
  byId('record-button').disabled = !allowed;
  byId('record-name').disabled = !allowed || active;
}

function onSubmit(id, action) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    attempt(action);
  };
}

// On the simulated radio the far node sends, so that the charts' node receives.
onSubmit('send', async () => {
  await call('POST', 'packets', { text: byId('message').value, node: status.nodes[0].number });
  byId('message').value = '';
});

onSubmit('record', async () => {
  const request = status.recording?.active ? call('DELETE', 'recording')
    : call('POST', 'recording', { name: byId('record-name').value, node: status.nodes.at(-1).number });
  showRecording({ ...status, recording: await request });
});
