// Building blocks for the page. Strings only ever become text nodes.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Leaves equal text alone, which keeps a selection and spares screen readers.
export function setText(node, text, className = node.className) {
  if (node.textContent !== text) node.textContent = text;
  node.className = className;
}

export const fixed = (value, decimals) =>
  (Number.isFinite(value) ? value.toFixed(decimals).replace(/^-(?=[0.]*$)/, '').replace('-', '−') : '–');

// The SI prefix that suits a value.
export function prefixFor(value) {
  const power = Math.min(3, Math.max(0, Math.floor(Math.log10(Math.abs(value) || 1) / 3)));
  return { scale: 1000 ** power, prefix: ['', 'k', 'M', 'G'][power] };
}

export function withUnit(value, unit, digits = 4) {
  const { scale, prefix } = prefixFor(value);
  return `${Number((value / scale).toPrecision(digits))} ${prefix}${unit}`.replace('-', '−');
}

export function showProblem(text) {
  byId('problem-text').textContent = text;
  byId('problem').hidden = !text;
}
