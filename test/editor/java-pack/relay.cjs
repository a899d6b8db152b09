// Runs a command in its network namespace, and passes connections from a socket file to the port that a file names.
// A second socket file leads out: it is behind the port that the command attaches to.
const { spawn } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { connect, createServer } = require('node:net');
const { pipeline } = require('node:stream');

const [socket, portFile, debugPort, command, ...args] = process.argv.slice(2);
createServer((editor) =>
  pipeline(editor, connect(Number(readFileSync(portFile, 'utf8')), '127.0.0.1'), editor, () => {}),
).listen(socket);
createServer((inside) => pipeline(inside, connect(`${socket}.jvm`), inside, () => {})).listen(
  Number(debugPort),
  '127.0.0.1',
);
spawn(command, args, { stdio: 'inherit' }).on('exit', () => process.exit());
