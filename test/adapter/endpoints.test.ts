// Fix and continue in the example application, as launched.
import { describe, expect, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { Dap } from '../support/dap';
import { scratchFolder } from '../support/launched';
import { SHORT_LIVED_ENV } from '../support/program';
import { BOOTS, copyShop, edited, get, SHOP } from '../support/shop';
import { needs } from '../support/tools';

const CONTROLLER = `${SHOP}/ShopController.java`;
const ADDED = `@GetMapping("/hello")
  public String hello(@RequestParam("who") String who) {
    String word = "Hello ".trim();
    return word + who;
  }`;

describe.skipIf(needs('mvn')).each(BOOTS)('Spring Boot $boot on JDK $jdk.version', ({ boot, jdk }) => {
  test('a loaded and an added endpoint are restarted on the edited code', async () => {
    const [folder, port] = [copyShop(scratchFolder(), boot), await freePort()];
    const env = { ...SHORT_LIVED_ENV, SHOP_PORT: `${port}` };
    const dap = await new Dap(jdk).begin('launch', { cwd: folder.root, console: 'internalConsole', env });
    await dap.events('output').next(() => dap.output.includes('Started ShopApplication'));
    const breakAt = (...texts: string[]) =>
      dap.ask('setBreakpoints', {
        source: { path: folder.path(CONTROLLER) },
        breakpoints: texts.map((text) => ({ line: folder.lineOf(CONTROLLER, text) })),
      });
    const save = async (...edit: [string] | [string, string]) => {
      folder.write(edited(folder, CONTROLLER, ...edit));
      expect(await dap.events('reload').next()).toMatchObject({ outcome: 'applied' });
    };
    const fix = async (path: string, method: string, from: string, to: string) => {
      await breakAt(from);
      const answer = get(`http://127.0.0.1:${port}${path}`);
      const { threadId } = await dap.events('stopped').next();
      await breakAt();
      await save(from, to);
      const offer = await dap.events('oldFrame').next();
      expect(offer.name).toBe(`ShopController.${method}`);
      await dap.ask('restartFrame', offer);
      await dap.events('stopped').next();
      const { stackFrames } = await dap.ask('stackTrace', { threadId });
      expect(stackFrames[0]).toMatchObject({ name: offer.name, line: folder.lineOf(CONTROLLER, to) });
      expect(stackFrames.filter(({ name }) => /old code|\?/.test(name))).toEqual([]);
      await dap.ask('continue', { threadId });
      return answer;
    };

    expect(await fix('/', 'home', '" takes "', '" wants "'), dap.output).toBe('Corner Shop wants EUR');
    await save(ADDED);
    expect(await fix('/hello?who=you', 'hello', '"Hello "', '"Hi "'), dap.output).toBe('Hiyou');
    // The JVM compiles the method handles that lead to a method once they are hot.
    for (let call = 0; call < 300; call++) await get(`http://127.0.0.1:${port}/hello?who=me`);
    expect(await fix('/hello?who=you', 'hello', '"Hi "', '"Bye "'), dap.output).toBe('Byeyou');
    expect(await fix('/', 'home', '" wants "', '" needs "'), dap.output).toBe('Corner Shop needs EUR');
  });
});
