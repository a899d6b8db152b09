// Which files the watch reports, with the file system's events and by polling.
import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { watchFiles } from '../../src/project/watch';
import type { Folder } from '../support/folder';
import { scratchFolder } from '../support/launched';

describe.each([undefined, 20])('with the poll interval %s', (pollInterval) => {
  async function watching(prepare?: (folder: Folder, outside: Folder) => void) {
    const folder = scratchFolder({ 'src/p/q/A.java': 'a', 'target/B.java': 'b', 'src/.cache/C.java': 'c' });
    const outside = scratchFolder({ 'lib/L.java': 'l', 'Target.java': 't' });
    prepare?.(folder, outside);
    const [reported, errors] = [new Set<string>(), []];
    const paths = [folder.path('src'), folder.path('later/src'), outside.path('lib')];
    onTestFinished(
      watchFiles(
        { root: folder.root, pollInterval },
        {
          paths,
          concerns: (file) => file.endsWith('.java'),
          onChange: (file) => reported.add(file),
          onError: (error) => errors.push(error),
        },
      ),
    );
    const sees = async (files: string[]) => {
      await expect.poll(() => [...reported]).toEqual(expect.arrayContaining(files));
      expect([[...reported].filter((file) => /target|\.cache|\.txt/.test(file)), errors]).toEqual([[], []]);
      reported.clear();
    };
    // These were written just before the watch began, so the first scan reports them.
    await sees([folder.path('src/p/q/A.java'), outside.path('lib/L.java')]);
    return { folder, outside, sees };
  }

  test('files that are written, added and deleted, in the project and outside', async () => {
    const { folder, outside, sees } = await watching();
    folder.writeEach({ 'target/B.java': 'bb', 'src/.cache/C.java': 'cc', 'src/note.txt': '' });
    await sees(folder.writeEach({ 'src/p/q/A.java': 'aa', 'src/new/deep/N.java': 'n', 'later/src/M.java': 'm' }));
    await sees(outside.writeEach({ 'lib/L.java': null }));
  });

  test('a package that is renamed, and a root that is deleted and made again', async () => {
    const { folder, sees } = await watching();
    renameSync(folder.path('src/p'), folder.path('src/r'));
    await sees([folder.path('src/p/q/A.java'), folder.path('src/r/q/A.java')]);
    rmSync(folder.path('src'), { recursive: true });
    await sees(folder.writeEach({ 'src/r/q/A.java': 'again' }));
    await sees(folder.writeEach({ 'src/r/q/A.java': 'and again' }));
  });

  test('a linked file, beside a link that leads in a circle', async () => {
    const { folder, outside, sees } = await watching((folder, outside) => {
      symlinkSync(outside.path('Target.java'), folder.path('src/Link.java'));
      symlinkSync(folder.path('src'), folder.path('src/p/circle'));
    });
    for (const text of ['second', 'and third']) {
      writeFileSync(outside.path('Target.java'), text);
      await sees([folder.path('src/Link.java')]);
    }
  });
});
