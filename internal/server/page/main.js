// The page asks for each picture once it has drawn the one before, so a slow
// browser only sees fewer of them.

import { Refusal, call, hasToken, setToken } from './api.js';
import { showConfig, showRecording } from './controls.js';
import { byId, setText, showProblem, withUnit } from './dom.js';
import { drawLink } from './link.js';
import { drawSignal } from './signal.js';

const PICTURE_MS = 100;
const STATUS_MS = 400;
const RETRY_MS = 1000;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function showState(text, className, offline = false) {
  setText(byId('state'), text, className);
  document.body.classList.toggle('offline', offline);
}

function showSummary({ problem, simulated, nodes }) {
  const node = nodes.at(-1);
  byId('metrics').hidden = hasToken(); // a link cannot carry it
  showState(problem ?? 'live', problem ? 'bad' : 'good');
  const duplex = node.duplex === 'off' ? [] : [`${node.duplex} duplex`];
  const device = simulated ? 'simulated radio' : node.device;
  setText(byId('summary'), [device, withUnit(node.sample_rate, 'S/s'), ...duplex, `as node ${node.number} hears it`].join(' · '));
}

async function watch() {
  let status, statusAt = -Infinity;
  for (;;) {
    // A hidden tab has no animation frames, and so costs the daemon nothing.
    await new Promise(requestAnimationFrame);
    const began = performance.now();
    const scope = await call('GET', 'scope');
    if (began - statusAt >= STATUS_MS) {
      const before = status;
      [status, statusAt] = [await call('GET', 'status'), began];
      if (status.changes !== before?.changes || status.seconds < before.seconds) showConfig(await call('GET', 'config'), status);
      showSummary(status);
      showRecording(status);
      drawLink(scope, status);
    }
    drawSignal(scope, status);
    await sleep(began + PICTURE_MS - performance.now());
  }
}

function askForToken() {
  setText(byId('login-text'), hasToken() ? 'That token was refused. Enter the daemon’s token.' : 'Enter the daemon’s token.');
  byId('token').value = '';
  byId('login').showModal();
  return new Promise((resolve) => (byId('login').onclose = resolve));
}

byId('login-form').onsubmit = (event) => {
  event.preventDefault();
  setToken(byId('token').value.trim());
  byId('login').close();
};
byId('problem-close').onclick = () => showProblem('');

for (;;) {
  try {
    await watch();
  } catch (error) {
    if (error instanceof Refusal && error.status === 401) {
      showState('token needed', 'own', true);
      await askForToken();
    } else {
      showState(`reconnecting: ${error.message}`, 'bad', true);
      await sleep(RETRY_MS);
    }
  }
}
