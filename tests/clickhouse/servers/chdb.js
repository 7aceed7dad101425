// Serves the current ClickHouse engine of the npm package chdb through the
// little of the HTTP interface that the product uses. Prints its port, answers each
// line of its standard input with its processor time, and ends when that input does.
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { Session } = require('chdb');

const dir = process.argv.at(-1);
const config = path.join(dir, 'chdb.xml');
const notSettings = new Set(['database', 'query_id', 'wait_end_of_query', 'default_format']);
const quote = (text) => `'${text.replace(/[\\']/g, '\\$&')}'`;
const connect = () => new Session(path.join(dir, 'data'), { connectionArgs: [`--config-file=${config}`] });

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

// The engine has no logins, so a user is the settings that a session starts with. A profile brings only its constraints.
const users = {
  default: [],
  locked: ['readonly = 1'],
  eager: ['apply_mutations_on_fly = 1'],
  parallel: ['enable_parallel_replicas = 1', 'readonly = 1'],
  capped: ["profile = 'capped'"],
  stuck: ["timeout_overflow_mode = 'break'", "profile = 'stuck'"],
};

// A session cannot leave readonly, so there is one for each choice of user and settings.
const sessions = new Map();
const mostSessions = 8;

function sessionFor(user, parameters) {
  const settings = [...parameters].filter(([name]) => !notSettings.has(name));
  const assignments = settings.map(([name, value]) => `${name} = ${quote(value)}`).join(', ');
  const key = `${user} ${assignments}`;
  if (sessions.has(key)) {
    return sessions.get(key);
  }
  if (sessions.size >= mostSessions) {
    const [[oldest, session]] = sessions;
    sessions.delete(oldest);
    session.close();
  }
  const session = connect();
  try {
    for (const settings of [...users[user], assignments].filter(Boolean)) {
      session.query(`SET ${settings}`);
    }
  } catch (error) {
    session.close();
    throw error;
  }
  sessions.set(key, session);
  return session;
}

async function run(request, body) {
  const parameters = new URL(request.url, 'http://localhost').searchParams;
  const login = Buffer.from(request.headers.authorization?.replace('Basic ', '') ?? '', 'base64').toString();
  const session = sessionFor(login.split(':')[0] || 'default', parameters);
  session.query(`USE \`${parameters.get('database') ?? 'default'}\``);
  return session.queryAsync(statementOf(body), { format: 'TabSeparated' });
}

// Requests take turns, as they share sessions.
let turn = Promise.resolve();
const server = http.createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray());
  turn = turn
    .then(() => run(request, body))
    .then(
      (result) => response.end(Buffer.from(result.bytes())),
      (error) => response.writeHead(500).end(error.message.slice(Math.max(error.message.indexOf('Code: '), 0))),
    );
});
server.listen(0, '127.0.0.1', () => {
  // The engine takes a replica at its own tcp_port for itself, and opens no connection to it.
  const { port } = server.address();
  const self = (host) => `<replica><host>${host}</host><port>${port}</port></replica>`;
  fs.writeFileSync(
    config,
    `<clickhouse><tcp_port>${port}</tcp_port><users_config>${config}</users_config>
      <remote_servers>
        <shards><shard>${self('127.0.0.1')}</shard></shards>
        <mirrors><shard>${self('127.0.0.1')}${self('localhost')}</shard></mirrors>
      </remote_servers>
      <profiles>
        <default/>
        <capped><constraints>
          <max_query_size><max>300000</max></max_query_size>
          <max_execution_time><max>30</max></max_execution_time>
          <use_query_cache><readonly/></use_query_cache>
        </constraints></capped>
        <stuck><constraints><timeout_overflow_mode><readonly/></timeout_overflow_mode></constraints></stuck>
      </profiles>
      <users><default><password/><profile>default</profile><networks><ip>127.0.0.1</ip></networks></default></users>
    </clickhouse>`,
  );
  connect(); // keeps the engine running while other sessions come and go
  console.log(port);
});
process.stdin.on('data', () => {
  const { user, system } = process.cpuUsage();
  console.log(String(user + system));
});
process.stdin.on('end', () => process.exit());
