// Runs on Node for Windows: a launch, edits, a restart of the process, and the doctor.
// What it sees goes into the file that its second argument names.
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { createInterface } = require('node:readline');

const [cli, results] = process.argv.slice(2);
const root = 'C:\\Users\\José\\my shop';
const seen = {};
const LONGEST_MS = 240_000;

function write(name, text) {
  mkdirSync(dirname(join(root, name)), { recursive: true });
  writeFileSync(join(root, name), text.replaceAll('\n', '\r\n'));
}

const word = (members) => write('src/app/Word.java', `package app;\nclass Word {\n${members}\n}\n`);
const MAIN = `package app; import java.nio.file.*;
public class Main { public static void main(String[] args) throws Exception {
  Runtime.getRuntime().addShutdownHook(new Thread(() -> { try { Files.writeString(Path.of("hook.txt"), "ran"); } catch (Exception e) {} }));
  Word word = new Word();
  java.util.Scanner in = new java.util.Scanner(System.in);
  for (int count = 1; in.hasNextLine(); in.nextLine()) System.out.println("= " + count++ + " " + word.get() + " " + args[0].equals("Jos\\u00e9"));
  Thread.sleep(Long.MAX_VALUE);
} }`;

function started(...args) {
  const child = spawn(process.execPath, [cli, ...args]);
  child.stderr.on('data', (text) => (seen.stderr = `${seen.stderr ?? ''}${text}`));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function event(name, wanted = () => true) {
    for (;;) {
      const one = JSON.parse((await lines.next()).value);
      if (one.event === name && wanted(one)) return one;
    }
  }
  return { child, event };
}

async function launch() {
  const { child, event } = started('run', '--json', '--on-rejected', 'restart', root, '--', 'José');
  async function ask() {
    child.stdin.write('\n');
    let text = '';
    while (!text.includes('\n')) text += (await event('output')).text;
    return text.trim();
  }
  async function save(members) {
    word(members);
    const { outcome, diagnostics } = await event('reload');
    return [outcome, ...diagnostics.map(({ message }) => message), await ask()].join();
  }
  await event('ready');
  seen.start = await ask();
  seen.body = await save('String get() { return "b"; }');
  seen.graft = await save('int size = 4; String get() { return "c" + size; }');
  renameSync(join(root, 'src', 'notes'), join(root, 'src', 'moved'));
  const moved = new Set();
  while (moved.size < 2) for (const file of (await event('reload')).files) moved.add(file.slice(root.length));
  seen.rename = [...moved].sort();
  write('jvm-hotswap.json', '{ "restart": { "inJvm": false } }');
  await event('reload');
  seen.restart = await save('protected void finalize() {} String get() { return "d"; }');
  seen.hook = existsSync(join(root, 'hook.txt')) && readFileSync(join(root, 'hook.txt'), 'utf8');
  child.kill();
  await once(child, 'exit');
}

async function main() {
  write('src/app/Main.java', MAIN);
  word('String get() { return "a"; }');
  write('src/notes/deep/a.txt', 'a');
  await launch();
  write('pom.xml', '<project/>');
  seen.doctor = `${spawnSync(process.execPath, [cli, 'doctor', root]).stdout}`;
}

Promise.race([main(), new Promise((_, reject) => setTimeout(() => reject(new Error('It has not ended.')), LONGEST_MS))])
  .catch((error) => (seen.error = error.stack))
  .finally(() => (writeFileSync(results, JSON.stringify(seen)), process.exit()));
