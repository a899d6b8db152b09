// What a secured application's clients see during a reload and after a failed one. We attach, so that we can die before it.
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { coordinates, maven, pom } from '../support/builds';
import { Child } from '../support/child';
import { Cli, codesOf } from '../support/cli';
import { Dap } from '../support/dap';
import { Folder } from '../support/folder';
import { DEBUG_AGENT, SHORT_LIVED_ENV, UTF8_ENV } from '../support/program';
import { BOOTS, get } from '../support/shop';
import { needs } from '../support/tools';

const [{ boot, jdk }] = BOOTS;
const BOOT = 'org.springframework.boot';
const IMPORTS = [
  'java.util.concurrent',
  ...['beans.factory.annotation', 'context.annotation', 'core.annotation', 'stereotype', 'web.bind.annotation'].map(
    (name) => `org.springframework.${name}`,
  ),
  ...['access.prepost', 'config.annotation.method.configuration', 'config.annotation.web.builders', 'web'].map(
    (name) => `org.springframework.security.${name}`,
  ),
].map((name) => `import ${name}.*;`);

const pathOf = (name: string) => `src/main/java/demo/${name}.java`;
const sources = (texts: Record<string, string | null>) =>
  Object.fromEntries(
    Object.entries(texts).map(([name, text]) => [
      pathOf(name),
      text && `package demo; ${IMPORTS.join(' ')}\n${text}\n`,
    ]),
  );

const APP = `@org.springframework.boot.autoconfigure.SpringBootApplication @EnableMethodSecurity @RestController public class App {
  static final Semaphore TURNS = new Semaphore(0);
  public static void main(String[] args) { org.springframework.boot.SpringApplication.run(App.class, args); }
  static void block(String who) { System.out.println(who + " blocks"); TURNS.acquireUninterruptibly(); }
  @GetMapping("/up") String up() { return "up"; }
  @GetMapping("/gate") String gate() { try { return Class.forName("java.lang.HotSwapRequests").getSimpleName(); } catch (ClassNotFoundException e) { return "none"; } }
  @GetMapping("/poll") String poll() { block("poll"); return "news"; }
  @GetMapping("/publish") void publish() { TURNS.release(); }
}`;
const rules = (closed: string[], more = '') => `@Configuration class Rules {
  @Bean SecurityFilterChain others(HttpSecurity http) throws Exception {
    return http.httpBasic(basic -> {}).authorizeHttpRequests(rules -> rules
      .requestMatchers(${['/none', ...closed].map((path) => `"${path}"`).join(', ')}).authenticated().anyRequest().permitAll()).build();
  }
  ${more}
}`;
const admin = (name: string) => `@Configuration @RestController class Admin {
  @Bean @Order(1) SecurityFilterChain ${name}(HttpSecurity http) throws Exception {
    return http.securityMatcher("/admin").httpBasic(basic -> {}).authorizeHttpRequests(rules -> rules.anyRequest().authenticated()).build();
  }
  @GetMapping("/admin") String get() { return "secret"; }
}`;
const page = (name: string, body: string, annotation = '', more = '') =>
  `@RestController class ${name} { ${annotation} @GetMapping("/${name.toLowerCase()}") public String get() { return "${body}"; } ${more} }`;
const ANNOTATION = '@PreAuthorize("isAuthenticated()")';
const BROKEN_BEAN = '@Bean Integer limit() { return Integer.valueOf("many"); }';
const START = {
  App: APP,
  Rules: rules([]),
  Admin: admin('chain'),
  Vault: page('Vault', 'secret', ANNOTATION),
  Notice: page('Notice', 'public'),
};

const starter = (name: string) => `${BOOT}:spring-boot-starter-${name}`;
const SET_UPS = [
  { name: 'Tomcat', libraries: [starter('web')], hasDebugPort: true },
  {
    name: 'Jetty, without a debug port',
    libraries: [starter('jetty'), 'org.springframework:spring-webmvc'],
    hasDebugPort: false,
  },
];

describe.skipIf(needs('mvn')).each(SET_UPS)('guards on $name', ({ libraries, hasDebugPort }) => {
  const folder = new Folder();
  let [jvm, cli, address, debugPort]: [Child, Cli, string, string] = [] as never;
  const at = (path: string) => get(address + path);
  const untilPrinted = (text: string) => jvm.lines.next((line) => line.includes(text));

  async function save(texts: Record<string, string | null>, warnings: string[] = []) {
    const report = await cli.save(folder, sources(texts));
    expect([report.outcome, codesOf(report)], JSON.stringify(report.diagnostics)).toEqual(['applied', warnings]);
    return report;
  }

  /** Gives each different answer that anonymous clients got during `work`, as `path answer`. */
  async function underRequests(paths: string[], work: () => Promise<unknown>) {
    const answers = new Set<string>();
    let isWorking = true;
    const clients = paths.map(async (path) => {
      while (isWorking) {
        const response = await fetch(address + path);
        const text = await response.text();
        answers.add(`${path} ${response.ok ? text : response.status}`);
      }
    });
    await Promise.all([work().finally(() => (isWorking = false)), ...clients]);
    return [...answers].sort();
  }

  beforeAll(async () => {
    const starters = [...libraries, starter('security')].map((library) => coordinates(library));
    const parent = coordinates(`${BOOT}:spring-boot-starter-parent:${boot}`, 'parent');
    folder.write({
      'pom.xml': pom('demo', `${parent}<dependencies>${starters.join('')}</dependencies>`),
      ...sources(START),
    });
    await maven(folder, 'compile', 'dependency:build-classpath', '-Dmdep.outputFile=path.txt');
    const port = await freePort();
    [address, debugPort] = [`http://127.0.0.1:${port}`, `${await freePort()}`];
    jvm = new Child(
      jdk.tool('java'),
      [
        ...(hasDebugPort ? [DEBUG_AGENT.replace(/0$/, debugPort)] : []),
        '-cp',
        `target/classes${delimiter}${folder.read('path.txt')}`,
        'demo.App',
      ],
      {
        cwd: folder.root,
        env: { ...UTF8_ENV, ...SHORT_LIVED_ENV, SERVER_ADDRESS: '127.0.0.1', SERVER_PORT: `${port}` },
      },
    );
    await untilPrinted('Started App');
    const way = hasDebugPort ? ['--port', debugPort] : ['--pid', `${jvm.process.pid}`];
    cli = await new Cli(['attach', folder.root, ...way]).ready();
  });
  afterAll(async () => {
    await cli?.stop();
    await jvm?.stop('SIGKILL');
    folder.remove();
  });

  if (hasDebugPort)
    test('a body edit that concerns no framework does not even install the gate', async () => {
      await save({ Notice: page('Notice', 'edited') });
      expect([await at('/notice'), await at('/gate')]).toEqual(['edited', 'none']);
      await save({ Notice: START.Notice });
    });

  const rounds = hasDebugPort ? 20 : 1;
  test(`no anonymous request gets through ${rounds * 5} changes of a guard`, { timeout: 600_000 }, async () => {
    const changes = (round: number) => [
      { Vault: page('Vault', 'secret'), Rules: rules(['/vault']) },
      { Vault: START.Vault, Rules: START.Rules },
      { Notice: page('Notice', 'secret'), Rules: rules(['/notice']) },
      { Rules: START.Rules, Notice: START.Notice },
      { Admin: admin(`chain${round}`) },
    ];
    const answers = await underRequests(['/vault', '/notice', '/admin'], async () => {
      for (let round = 0; round < rounds; round++) for (const change of changes(round)) await save(change);
    });
    expect(answers).toEqual(['/admin 401', '/notice 401', '/notice public', '/vault 401']);
    expect(await at('/gate')).toBe('HotSwapRequests');
  });

  test('a guard whose refresh fails closes what it would protect, until a save mends it', async () => {
    const answers = await underRequests(['/notice'], async () => {
      const { diagnostics } = await save({ Notice: page('Notice', 'secret'), Rules: rules(['/notice'], BROKEN_BEAN) }, [
        'refresh-failed',
      ]);
      expect(diagnostics[0].message).toContain('503');
      const response = await fetch(`${address}/notice`);
      expect([response.status, await response.text()]).toEqual([503, expect.stringMatching(/Rules\.java.*"many"/)]);
      expect([await at('/%6eotice'), await at('/up')]).toEqual([503, 'up']);
      await save({ Rules: rules(['/notice']) });
      expect([await at('/notice'), await at('/up')]).toEqual([401, 'up']);
    });
    expect(answers).not.toContain('/notice secret');
    await save({ Rules: START.Rules, Notice: START.Notice });
  });

  // The rest does not depend on the container, or on how we attach.
  if (!hasDebugPort) return;

  test('so does an annotation, until it is undone', async () => {
    await save({ Notice: page('Notice', 'secret', ANNOTATION, '@Autowired Runnable missing;') }, ['refresh-failed']);
    expect([await at('/notice'), await at('/up')]).toEqual([503, 'up']);
    await save({ Notice: START.Notice });
    expect(await at('/notice')).toBe('public');
  });

  test('so does a guard that is left for a restart', async () => {
    const guard = `@Component class Doorman extends jakarta.servlet.http.HttpFilter implements org.springframework.beans.factory.config.BeanPostProcessor {
      protected void doFilter(jakarta.servlet.http.HttpServletRequest in, jakarta.servlet.http.HttpServletResponse out, jakarta.servlet.FilterChain rest) { out.setStatus(403); } }`;
    await save({ Notice: page('Notice', 'secret'), Doorman: guard }, ['framework']);
    expect(await at('/notice')).toBe(503);
    await save({ Notice: START.Notice, Doorman: null });
    expect(await at('/notice')).toBe('public');
  });

  test('a failure beside a guard closes nothing, and each later save is live or has its own warning', async () => {
    const added = (name: string) => `@GetMapping("/${name}") public String ${name}() { return "${name}"; }`;
    await save({ Rules: rules([], BROKEN_BEAN), Notice: page('Notice', 'public', '', added('first')) }, [
      'refresh-failed',
    ]);
    expect([await at('/notice'), await at('/vault')]).toEqual(['public', 401]);
    await save({ Other: page('Other', 'other') });
    expect(await at('/other')).toBe('other');
    const { diagnostics } = await save({ Notice: page('Notice', 'public', '', added('second')) }, ['refresh-failed']);
    expect([await at('/second'), diagnostics[0]]).toMatchObject([
      404,
      { file: join(folder.root, pathOf('Notice')), message: expect.stringContaining('Rules.java') },
    ]);
    await save({ Rules: START.Rules });
    expect(await at('/second')).toBe('second');
  });

  test('a long poll does not keep a reload out', async () => {
    const poll = at('/poll');
    await untilPrinted('poll blocks');
    await save({ Other: page('Other', 'edited', ANNOTATION) });
    expect(await at('/other')).toBe(401);
    await at('/publish');
    expect(await poll).toBe('news');
  });

  test('set-up code may call the application, and nobody else gets in with it', async () => {
    const caller = `@RestController class Caller {
      String seen;
      @jakarta.annotation.PostConstruct void call() throws Exception {
        var url = java.net.URI.create("${address}/up");
        seen = new String(url.toURL().openStream().readAllBytes()) + " " + java.net.http.HttpClient.newHttpClient()
          .send(java.net.http.HttpRequest.newBuilder(url).build(), java.net.http.HttpResponse.BodyHandlers.ofString()).body();
      }
      @GetMapping("/seen") String get() { return seen; } }`;
    const answers = await underRequests(['/notice'], () =>
      save({ Caller: caller, Notice: page('Notice', 'secret'), Rules: rules(['/notice']) }),
    );
    expect(answers).not.toContain('/notice secret');
    expect([await at('/seen'), await at('/notice')]).toEqual(['up up', 401]);
  });

  test('a request that is stopped at a breakpoint does not keep a reload out', async () => {
    await cli.stop();
    const dap = await new Dap(jdk).begin('attach', { cwd: folder.root, port: debugPort });
    const breakpoints = [{ line: folder.lineOf(pathOf('App'), '"/up"') }];
    await dap.ask('setBreakpoints', { source: { path: folder.path(pathOf('App')) }, breakpoints });
    const stopped = at('/up');
    const { threadId } = await dap.events('stopped').next();
    folder.write(sources({ Late: page('Late', 'secret', ANNOTATION) }));
    while (!(await dap.events('reload').next()).files.includes(folder.path(pathOf('Late'))));
    expect(await at('/late')).toBe(401);
    await dap.ask('continue', { threadId });
    expect(await stopped).toBe('up');
    await dap.ask('disconnect');
    cli = await new Cli(['attach', folder.root, '--port', debugPort]).ready();
  });

  test('the hold ends by itself if we die', async () => {
    folder.write(sources({ Stuck: '@Component class Stuck { Stuck() { App.block("set-up"); } }' }));
    await untilPrinted('set-up blocks');
    const held = at('/up');
    await cli.stop('SIGKILL');
    expect(await held).toBe('up');
  });
});
