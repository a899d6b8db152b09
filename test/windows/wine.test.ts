// The command line on Node and a JDK for Windows, under Wine, in a folder whose name is not ASCII.
import { execa } from 'execa';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CLI } from '../support/cli';
import { toolchain } from '../support/jdks';
import { scratchFolder } from '../support/launched';
import { needs } from '../support/tools';

const [jdk, node] = ['windows-jdk', 'windows-node'].map(toolchain);
const onDriveZ = (path: string) => `Z:${path.replaceAll('/', '\\')}`;

test.skipIf(!jdk || !node || needs('wine', 'script'))(
  'edits go in, and a stop runs the shutdown hooks',
  async () => {
    const folder = scratchFolder();
    const env = {
      WINEPREFIX: folder.path('wine'),
      WINEDEBUG: '-all',
      LC_ALL: 'C.UTF-8',
      JAVA_HOME: onDriveZ(jdk!),
      NODE: join(node!, 'bin', 'node.exe'),
      SCENARIO: onDriveZ(join(import.meta.dirname, 'scenario.cjs')),
      CLI: onDriveZ(CLI),
      SEEN: onDriveZ(folder.path('seen.json')),
    };
    onTestFinished(
      async () =>
        void (
          await execa('wineserver', ['--kill'], { env, reject: false }),
          await execa('wineserver', ['--wait'], { env, reject: false })
        ),
    );
    await execa('wine', ['winecfg', '-v', 'win10'], { env, stdio: 'ignore' });
    // Under Wine, Node starts only in a terminal.
    await execa('script', ['-qec', 'wine "$NODE" "$SCENARIO" "$CLI" "$SEEN"', '/dev/null'], { env, stdio: 'ignore' });
    expect(JSON.parse(folder.read('seen.json'))).toEqual({
      start: '= 1 a true',
      body: 'applied,= 2 b true',
      graft: 'applied,= 3 c4 true',
      rename: ['\\src\\moved\\deep\\a.txt', '\\src\\notes\\deep\\a.txt'],
      restart: 'restarted,= 1 d true',
      hook: 'ran',
      doctor: expect.stringContaining('C:\\Users\\José\\my shop is a Maven project, but mvn is not on the PATH'),
    });
  },
  400_000,
);
