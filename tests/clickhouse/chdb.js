// Serves the current ClickHouse engine of the npm package chdb through the
// little of the HTTP interface that the product uses. Prints its port, and ends
// when its standard input does.
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { Session } = require('chdb');

const dir = process.argv[2];
let session;
const notSettings = new Set(['database', 'query_id', 'wait_end_of_query', 'default_format']);
const quote = (text) => `'${text.replace(/[\\']/g, '\\$&')}'`;

// chdb takes no rows after a statement, so they go through a file.
function statementOf(body) {
  const marker = ' FORMAT RowBinary\n';
  const at = body.indexOf(marker);
  if (at < 0) {
    return body.toString();
  }
  const file = path.join(dir, 'rows.bin');
  fs.writeFileSync(file, body.subarray(at + marker.length));
  return `${body.subarray(0, at)} FROM INFILE ${quote(file)} FORMAT RowBinary`;
}

function set(assignments) {
  if (assignments.length > 0) {
    session.query(`SET ${assignments.join(', ')}`);
  }
}

async function run(parameters, body) {
  // A session cannot leave readonly, so that one setting is left out.
  const settings = [...parameters].filter(([name]) => !notSettings.has(name) && name !== 'readonly');
  session.query(`USE \`${parameters.get('database') ?? 'default'}\``);
  set(settings.map(([name, value]) => `${name} = ${quote(value)}`));
  try {
    return Buffer.from((await session.queryAsync(statementOf(body), { format: 'TabSeparated' })).bytes());
  } finally {
    set(settings.map(([name]) => `${name} = DEFAULT`));
  }
}

// There is one session, so requests take turns.
let turn = Promise.resolve();
const server = http.createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray());
  const parameters = new URL(request.url, 'http://localhost').searchParams;
  turn = turn
    .then(() => run(parameters, body))
    .then(
      (output) => response.end(output),
      (error) => response.writeHead(500).end(error.message.slice(Math.max(error.message.indexOf('Code: '), 0)))
    );
});
server.listen(0, '127.0.0.1', () => {
  // The engine takes a replica at its own tcp_port for itself, and opens no connection to it.
  const { port } = server.address();
  const self = (host) => `<replica><host>${host}</host><port>${port}</port></replica>`;
  const config = path.join(dir, 'chdb.xml');
  fs.writeFileSync(
    config,
    `<clickhouse><tcp_port>${port}</tcp_port><remote_servers>
      <shards><shard>${self('127.0.0.1')}</shard></shards>
      <mirrors><shard>${self('127.0.0.1')}${self('localhost')}</shard></mirrors>
    </remote_servers></clickhouse>`
  );
  session = new Session(path.join(dir, 'data'), { connectionArgs: [`--config-file=${config}`] });
  console.log(port);
});
process.stdin.on('end', () => process.exit()).resume();
