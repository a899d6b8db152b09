// Attached to an application whose classes are in DevTools' own loader.
import { delimiter } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { coordinates, maven } from '../support/builds';
import { Child } from '../support/child';
import { Cli, codesOf } from '../support/cli';
import type { Files } from '../support/folder';
import { defaultJdk } from '../support/jdks';
import { scratchFolder } from '../support/launched';
import { DEBUG_AGENT, SHORT_LIVED_ENV, UTF8_ENV } from '../support/program';
import { copyShop, edited, get, SHOP } from '../support/shop';
import { needs } from '../support/tools';

test.skipIf(needs('mvn'))('beans, entities and properties go in, also after DevTools has restarted', async () => {
  const folder = copyShop(scratchFolder(), undefined, coordinates('org.springframework.boot:spring-boot-devtools'));
  await maven(folder, 'compile', 'dependency:build-classpath', '-Dmdep.outputFile=path.txt');
  const [port, debugPort] = [await freePort(), `${await freePort()}`];
  const flags = ['livereload.enabled=false', 'restart.trigger-file=trigger'].map((one) => `-Dspring.devtools.${one}`);
  const jvm = new Child(
    defaultJdk.tool('java'),
    [
      DEBUG_AGENT.replace(/0$/, debugPort),
      ...flags,
      '-cp',
      `target/classes${delimiter}${folder.read('path.txt')}`,
      'shop.ShopApplication',
    ],
    { cwd: folder.root, env: { ...UTF8_ENV, ...SHORT_LIVED_ENV, SHOP_PORT: `${port}` } },
  );
  onTestFinished(() => jvm.stop('SIGKILL'));
  const started = () => jvm.lines.next((line) => line.includes('Started ShopApplication'));
  await started();
  const cli = await new Cli(['attach', folder.root, '--port', debugPort]).ready();
  onTestFinished(() => cli.stop());
  const at = (path: string) => get(`http://127.0.0.1:${port}${path}`);
  async function save(files: Files) {
    const report = await cli.save(folder, files);
    expect([report.outcome, codesOf(report)], JSON.stringify(report.diagnostics)).toEqual(['applied', []]);
  }
  const feature = (name: string) => ({
    [`${SHOP}/${name}.java`]: `package shop; import jakarta.persistence.*; @Entity public class ${name} { @Id @GeneratedValue Long id; Long size; }`,
    [`${SHOP}/${name}s.java`]: `package shop; interface ${name}s extends org.springframework.data.repository.CrudRepository<${name}, Long> {}`,
    [`${SHOP}/${name}Api.java`]: `package shop; import org.springframework.web.bind.annotation.*;
      @RestController record ${name}Api(${name}s all, Orders orders) {
        @GetMapping("/${name}") String add() { all.save(new ${name}()); return all.count() + " " + orders.count(); } }`,
  });

  expect(await at('/visits')).toMatch(/^Visit 1 /);
  await save(feature('Box'));
  expect(await at('/Box')).toBe('1 0');
  await save(edited(folder, 'src/main/resources/application.properties', 'Corner Shop', 'Market'));
  expect([await at('/'), await at('/Box'), await at('/visits')]).toEqual([
    'Market takes EUR',
    '2 0',
    expect.stringMatching(/^Visit 2 /),
  ]);

  await maven(folder, 'compile');
  folder.write({ 'target/classes/trigger': 'now' });
  await started();
  await save({
    ...feature('Bag'),
    ...edited(folder, `${SHOP}/BoxApi.java`, '@GetMapping("/other") String other() { return "other"; }'),
  });
  expect([await at('/Bag'), await at('/Box'), await at('/other')]).toEqual(['1 0', '1 0', 'other']);
});
