// A launched JVM calls us, and no other process can take its place or ours.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { launch } from '../../src/session/launch';
import type { Command } from '../../src/session/process';
import { Child } from '../support/child';
import { Cli } from '../support/cli';
import { defaultJdk, fetchedJdks } from '../support/jdks';
import { echoMain, scratchFolder } from '../support/launched';

// The compiler's classes are beside the bundles, and not beside the sources.
vi.mock('../../src/project/places', async (original) => ({
  ...(await original()),
  bundledFile: (name: string) => join(import.meta.dirname, '..', '..', 'dist', name),
}));

const portOf = (text: string) => Number(/server=n,suspend=y,address=127\.0\.0\.1:(\d+)/.exec(text)![1]);
const main = (word: string) => ({ 'src/app/Main.java': echoMain(`"${word}"`) });

function started(executable: string, args: string[]) {
  const child = new Child(executable, args);
  onTestFinished(() => child.stop('SIGKILL'));
  return child;
}

async function answerOf(jvm: Child) {
  jvm.send('');
  return jvm.lines.next((line) => line.startsWith('= '));
}

test.each([defaultJdk, ...fetchedJdks('jdk-8', 'jdk-11')])(
  'on JDK $version in a terminal, those that connect first are turned away, and no port stays open',
  async (jdk) => {
    const folder = scratchFolder(main('a'));
    let [jvm, port]: [Child, number] = [] as never;
    let silentLeft: Promise<unknown> = undefined as never;
    // As with a terminal, the session learns nothing of the process.
    const start = async ({ executable, args }: Command) => {
      const options = jdk.version === 8 ? args : [readFileSync(args[0].slice(1), 'utf8')];
      port = portOf(options.join());
      const silent = connect(port, '127.0.0.1').resume();
      silentLeft = once(silent, 'close');
      await once(silent, 'connect');
      // A real JVM with the options that the command line shows. It ends once it has been turned away.
      const shown = args.filter((arg) => arg.startsWith('-D'));
      const agent = `-agentlib:jdwp=transport=dt_socket,server=n,suspend=y,address=127.0.0.1:${port}`;
      await started(executable, [agent, ...shown, '-version']).exited;
      jvm = started(executable, args);
      return {};
    };
    const session = await launch({ cwd: folder.root, javaExec: jdk.tool('java') }, {}, start);
    onTestFinished(() => session.close(false));
    await silentLeft;
    await session.begin();
    expect([await answerOf(jvm), await session.program!.pid()]).toEqual(['= 1 a', jvm.process.pid]);
    const refusal = () => expect(once(connect(port, '127.0.0.1'), 'connect')).rejects.toThrow('ECONNREFUSED');
    await refusal();

    await session.close(false);
    expect(await answerOf(jvm)).toBe('= 2 a');
    await refusal();
    const cli = new Cli(['attach', folder.root, '--pid', `${jvm.process.pid}`], { JAVA_HOME: jdk.home });
    onTestFinished(() => cli.stop());
    await (await cli.ready()).save(folder, main('b'));
    expect(await answerOf(jvm)).toBe('= 3 b');
  },
);

test.each([defaultJdk, ...fetchedJdks('jdk-8')])(
  'on JDK $version, a command that a terminal runs after the launch has given up starts no JVM',
  async (jdk) => {
    let command: Command = undefined as never;
    const options = { cwd: scratchFolder(main('a')).root, javaExec: jdk.tool('java'), timeout: 1 };
    await expect(launch(options, {}, async (given) => ((command = given), {}))).rejects.toThrow('did not connect');
    const late = started(command.executable, command.args);
    expect(await late.exited).toBe(1);
    expect(late.stderr + late.lines.history.join()).toMatch(/could not open/i);
  },
);
