// Not every driver reaches into a Web Worker, so its page passes scripts on, over a port of their own.

/** In the page. Returns a function that evaluates an expression in the worker. */
export function controlWorker(worker: Worker): (expression: string) => Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  const waiting = new Map<number, (reply: any) => void>();
  port1.onmessage = ({ data }) => waiting.get(data.id)!(data);
  worker.postMessage('control', [port2]);

  return async (expression) => {
    const id = waiting.size;
    port1.postMessage({ id, expression });
    const reply = await new Promise<any>((resolve) => waiting.set(id, resolve));
    if ('error' in reply) throw new Error(reply.error);
    return reply.result;
  };
}

/** In the worker, whose first message brings the port. */
export function obeyPage(): void {
  self.onmessage = ({ ports: [port] }) => {
    self.onmessage = null;
    port!.onmessage = async ({ data: { id, expression } }) => {
      try {
        // eslint-disable-next-line no-eval
        port!.postMessage({ id, result: await (0, eval)(expression) });
      } catch (error) {
        port!.postMessage({ id, error: String(error) });
      }
    };
  };
}
