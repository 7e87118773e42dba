// The way to the session: a stream of frames down, and lines of commands up.
import { toast } from './dom.js';

// follow calls onFrame(frame, size) while the tab is visible, and reconnects by itself.
export function follow(onFrame, onLost) {
  let source, retry;
  function connect() {
    clearTimeout(retry);
    source?.close();
    if (document.hidden) return; // a tab that nobody sees costs the system nothing
    source = new EventSource('frames');
    source.onmessage = ({ data }) => onFrame(JSON.parse(data), data.length);
    source.onerror = () => {
      source.close();
      onLost();
      retry = setTimeout(connect, 1000);
    };
  }
  document.addEventListener('visibilitychange', connect);
  connect();
}

export async function post(path, body = {}) {
  try {
    const response = await fetch(path, { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) });
    const text = await response.text();
    return response.ok ? JSON.parse(text || '{}') : { error: text };
  } catch {
    return { error: 'the demo does not answer' };
  }
}

// run runs a line, shows its error if it has one, and reports whether it went well.
export async function run(line) {
  const { error } = await post('command', { line });
  if (error) toast(error);
  return !error;
}
