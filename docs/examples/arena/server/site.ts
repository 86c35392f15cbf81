// Serves the three files of the page, which are bundled next to the server.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';

export async function servePage(port: number): Promise<Server> {
  const file = (name: string, type: string) => ({ type, body: readFileSync(new URL(name, import.meta.url)) });
  const files = new Map([
    ['/', file('index.html', 'text/html')],
    ['/page.css', file('page.css', 'text/css')],
    ['/page.js', file('page.js', 'text/javascript')],
  ]);
  const http = createServer(({ url = '' }, response) => {
    const found = files.get(url.split('?')[0]);
    response.writeHead(found ? 200 : 404, {
      'content-type': `${found?.type ?? 'text/plain'}; charset=utf-8`,
      'content-security-policy': "default-src 'self'; img-src data:",
    });
    response.end(found?.body ?? 'Not found.\n');
  });
  await once(http.listen(port, '127.0.0.1'), 'listening').catch((error: Error) => {
    throw new Error(`Cannot listen on port ${port}: ${error.message}. Choose another with --port.`);
  });
  return http;
}
