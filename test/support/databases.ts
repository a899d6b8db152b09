// Real database servers on loopback, each with its data in a folder of its own.
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { freePort } from '../../src/session/process';
import { Child } from './child';

// Debian keeps these programs off the PATH.
const DEBIAN = '/usr/lib/postgresql';
const folders = [
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
  '/usr/sbin',
];
process.env.PATH = [process.env.PATH, ...folders].join(delimiter);

export const PASSWORD = 'sesame-7';

export interface TestDatabase {
  /** With the user and the password in it. */
  url: string;
  stop(): Promise<void>;
}

function untilSays(server: Child, pattern: RegExp) {
  return new Promise<void>((resolve, reject) => {
    server.process.stderr.on('data', () => pattern.test(server.stderr) && resolve());
    void server.exited.then(() => reject(new Error(`The database did not start: ${server.stderr}`)));
  });
}

const remove = (folder: string) => rmSync(folder, { recursive: true, force: true });

export async function startPostgres(): Promise<TestDatabase> {
  const [folder, port] = [mkdtempSync(join(tmpdir(), 'postgres-')), await freePort()];
  // It refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: 65534, gid: 65534, cwd: folder } : {};
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const [data, secret] = [join(folder, 'data'), join(folder, 'password')];
  writeFileSync(secret, PASSWORD);
  await execa(
    'initdb',
    ['-D', data, '-U', 'app', '-A', 'password', '--pwfile', secret, '--no-sync', '--no-locale', '-E', 'UTF8'],
    user,
  );
  const server = new Child('postgres', ['-D', data, '-F', '-h', '127.0.0.1', '-p', `${port}`, '-k', ''], user);
  await untilSays(server, /ready to accept connections/);
  return {
    url: `jdbc:postgresql://127.0.0.1:${port}/postgres?user=app&password=${PASSWORD}`,
    stop: () => server.stop('SIGQUIT').then(() => remove(folder)),
  };
}

export async function startMariaDb(): Promise<TestDatabase> {
  const [folder, port] = [mkdtempSync(join(tmpdir(), 'mariadb-')), await freePort()];
  const shared = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=8M',
    '--innodb-flush-method=nosync',
    '--debug-no-sync',
  ];
  await execa('mariadb-install-db', [...shared, '--skip-test-db']);
  const setUp = join(folder, 'set-up.sql');
  writeFileSync(setUp, `create database app;\ngrant all on app.* to app@'127.0.0.1' identified by '${PASSWORD}';\n`);
  const server = new Child('mariadbd', [
    ...shared,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--socket=${join(folder, 'socket')}`,
    `--init-file=${setUp}`,
    '--skip-name-resolve',
  ]);
  await untilSays(server, /ready for connections/);
  return {
    url: `jdbc:mariadb://127.0.0.1:${port}/app?user=app&password=${PASSWORD}`,
    stop: () => server.stop('SIGKILL').then(() => remove(folder)),
  };
}

/** In a file, so that it outlives the program. */
export async function startH2(): Promise<TestDatabase> {
  const folder = mkdtempSync(join(tmpdir(), 'h2-'));
  return { url: `jdbc:h2:file:${join(folder, 'app')};USER=app;PASSWORD=${PASSWORD}`, stop: async () => remove(folder) };
}
