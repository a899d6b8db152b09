// Every step is shown over HTTP, against one process of the example application.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { coordinates } from '../support/builds';
import { Cli, codesOf } from '../support/cli';
import { type Files, Folder } from '../support/folder';
import { inThisRun } from '../support/jdks';
import { SHORT_LIVED_ENV } from '../support/program';
import { BOOTS, copyShop, edited, get, SHOP, untilOutput } from '../support/shop';
import { needs } from '../support/tools';

const [CONTROLLER, PROPERTIES] = [`${SHOP}/ShopController.java`, 'src/main/resources/application.properties'];
const [YAML, TEMPLATE] = ['src/main/resources/application.yml', 'src/main/resources/templates/about.html'];
const source = (name: string, text: string) => ({
  [`${SHOP}/${name}.java`]: `package shop; import org.springframework.stereotype.*; import org.springframework.web.bind.annotation.*; import org.springframework.beans.factory.annotation.*;\n${text}\n`,
});

describe.skipIf(needs('mvn')).each(inThisRun(BOOTS))('Spring Boot $boot on JDK $jdk.version', ({ boot, jdk }) => {
  const folder = new Folder();
  let [cli, address, pid]: [Cli, string, string] = [] as never;
  const at = (path: string) => get(address + path);
  const change = (...edit: [string, string] | [string, string, string]) => edited(folder, ...edit);
  async function save(files: Files, warnings: string[] = []) {
    const report = await cli.save(folder, files);
    expect([report.outcome, codesOf(report)], JSON.stringify(report.diagnostics)).toEqual(['applied', warnings]);
    return report;
  }

  beforeAll(async () => {
    const port = await freePort();
    address = `http://127.0.0.1:${port}`;
    copyShop(folder, boot, coordinates('org.springframework.boot:spring-boot-starter-thymeleaf'));
    // Its schema must run once, though an earlier build has left a copy. The YAML is valid only when it is filtered.
    folder.write({
      'target/classes/schema.sql': folder.read('src/main/resources/schema.sql'),
      [YAML]: 'about:\n  word: old\n',
      'src/main/resources/config/application.yml': 'built: @project.artifactId@\n',
      ...source(
        'Web',
        '@Component class Web implements org.springframework.web.servlet.config.annotation.WebMvcConfigurer {}',
      ),
      [TEMPLATE]: '<p th:text="${word}"></p>',
    });
    cli = new Cli(['run', folder.root], { ...SHORT_LIVED_ENV, SHOP_PORT: `${port}`, JAVA_HOME: jdk.home });
    await untilOutput(cli, /Started ShopApplication/);
    [, pid] = /^Visit 1 to process (\d+)$/.exec(`${await at('/visits')}`)!;
  });
  afterAll(async () => (await cli.stop(), folder.remove()));

  test('a mapping is added, changed and removed', async () => {
    const hello = (path: string, initial: string) =>
      `@GetMapping("${path}") String hello(@RequestParam(defaultValue = "${initial}") String who) { return "Hi " + who; }`;
    await save(change(CONTROLLER, hello('/hello', 'you')));
    expect([await at('/hello'), await at('/hello?who=me')]).toEqual(['Hi you', 'Hi me']);
    await save(change(CONTROLLER, hello('/hello', 'you'), hello('/hi', 'all')));
    expect([await at('/hello'), await at('/hi')]).toEqual([404, 'Hi all']);
    await save(change(CONTROLLER, hello('/hi', 'all'), ''));
    expect(await at('/hi')).toBe(404);
  });

  test('new components are created, and a deleted one stops serving', async () => {
    await save({
      ...source('Clock', '@Service public class Clock { String now() { return "noon"; } }'),
      ...source(
        'Time',
        '@RestController public class Time { final Clock clock; Time(Clock clock) { this.clock = clock; } @GetMapping("/time") String time() { return clock.now(); } }',
      ),
    });
    expect(await at('/time')).toBe('noon');
    await save({ [`${SHOP}/Time.java`]: null });
    expect(await at('/time')).toBe(404);
  });

  test('a singleton gets new @Autowired and @Value fields, and a new constructor parameter', async () => {
    await save(
      change(
        CONTROLLER,
        '@Autowired private Clock clock; @Value("${shop.size:3}") int size; @GetMapping("/new") String added() { return clock.now() + size; }',
      ),
    );
    expect(await at('/new')).toBe('noon3');
    await save(
      change(
        CONTROLLER,
        'public ShopController(ShopSettings settings) {',
        'private final Orders orders; @GetMapping("/orders") int orders() { return orders.count(); }\npublic ShopController(ShopSettings settings, Orders orders) { this.orders = orders;',
      ),
    );
    expect(await at('/orders')).toBe('0');
  });

  test('a method added to a @Transactional bean runs on the target, inside its transaction', async () => {
    await save({
      ...change(
        `${SHOP}/Orders.java`,
        'public void place(String item) { database.update("insert into orders values (?)", item); if (item.equals("bad")) throw new IllegalStateException(); }',
      ),
      ...change(
        CONTROLLER,
        '@GetMapping("/place/{item}") String place(@PathVariable String item) { orders.place(item); return "placed"; }',
      ),
    });
    expect([await at('/place/tea'), await at('/place/bad'), await at('/orders')]).toEqual(['placed', 500, '1']);
  });

  test('a new advice handles exceptions', async () => {
    await save(
      source(
        'Faults',
        '@RestControllerAdvice class Faults { @ExceptionHandler String caught(IllegalStateException e) { return "caught"; } }',
      ),
    );
    expect(await at('/place/bad')).toBe('caught');
  });

  test('changed properties reach @Value and @ConfigurationProperties', async () => {
    await save({
      ...source(
        'Limits',
        '@Component @org.springframework.boot.context.properties.ConfigurationProperties("limits") class Limits { int maxItems = 1; public void setMaxItems(int n) { maxItems = n; } }',
      ),
      ...source(
        'Info',
        '@RestController class Info { @Autowired Limits limits; final String name; Info(@Value("${shop.name}") String name) { this.name = name; } @GetMapping("/info") String info() { return name + limits.maxItems; } }',
      ),
    });
    expect([await at('/'), await at('/info')]).toEqual(['Corner Shop takes EUR', 'Corner Shop1']);
    await save(
      change(
        PROPERTIES,
        'Corner Shop\nshop.currency=EUR',
        'Market\nshop.currency=CHF\nshop.size=4\nlimits.max-items=7',
      ),
    );
    expect([await at('/'), await at('/new'), await at('/info')]).toEqual(['Market takes CHF', 'noon4', 'Market7']);
    const { diagnostics } = await save(change(PROPERTIES, 'shop.size', 'server.compression.enabled=true\nshop.size'), [
      'framework',
    ]);
    expect(diagnostics[0].message).toContain('server.compression.enabled');
  });

  test('YAML and templates are reloaded, and a file with placeholders was filtered by Maven', async () => {
    await save(
      source(
        'About',
        '@Controller class About { @Value("${built} ${about.word}") String word; @GetMapping("/about") String page(org.springframework.ui.Model model) { model.addAttribute("word", word); return "about"; } }',
      ),
    );
    expect(await at('/about')).toBe('<p>shop old</p>');
    await save({ ...change(YAML, 'old', 'new'), [TEMPLATE]: '<b th:text="${word}"></b>' });
    expect(await at('/about')).toBe('<b>shop new</b>');
  });

  test('an added field shows in the next JSON response', async () => {
    expect(await at('/product')).toBe('{"name":"tea"}');
    await save(change(`${SHOP}/Product.java`, 'public int price = 3; public boolean isSold() { return true; }'));
    expect(JSON.parse(`${await at('/product')}`)).toEqual({ name: 'tea', price: 3, sold: true });
  });

  test('a repository gets a query and an entity a column, and the rows stay', async () => {
    await fetch(`${address}/reviews?text=good`, { method: 'POST' });
    await save({
      ...change(`${SHOP}/Review.java`, 'public int stars;'),
      ...change(`${SHOP}/Reviews.java`, 'List<Review> findByStars(int stars);'),
      ...change(
        `${SHOP}/ReviewController.java`,
        '@GetMapping("/unrated") Object unrated() { return reviews.findByStars(0); }',
      ),
    });
    expect(JSON.parse(`${await at('/unrated')}`)).toEqual([{ id: 1, text: 'good', stars: 0 }]);
  });

  test('a new bean is not taken for a setting of its type', async () => {
    await save(
      change(
        `${SHOP}/ShopApplication.java`,
        '@org.springframework.context.annotation.Bean String word() { return "word"; }',
      ),
    );
    expect(await at('/')).toBe('Market takes CHF');
  });

  test('what acts only at the start is a warning on its member, which an undo ends', async () => {
    const application = `${SHOP}/ShopApplication.java`;
    const runner =
      '@org.springframework.context.annotation.Bean org.springframework.boot.CommandLineRunner first() { return args -> {}; }';
    const { diagnostics } = await save(change(application, runner), ['framework']);
    expect(diagnostics[0]).toMatchObject({
      line: folder.lineOf(application, 'first()'),
      message: expect.stringContaining('when the application has started'),
    });
    await save(change(application, runner, ''));
  });

  test('a refresh that fails is reported, the application serves on, and the next save makes up for it', async () => {
    await save(change(CONTROLLER, '@GetMapping("/product") String clash() { return "other"; }'), ['refresh-failed']);
    expect(await at('/product')).toContain('tea');
    await save(change(CONTROLLER, '"/product") String clash', '"/other") String clash'));
    expect(await at('/other')).toBe('other');
    await save(
      source(
        'Needy',
        '@RestController class Needy { @Autowired Missing missing; @GetMapping("/needy") String get() { return "met"; } } interface Missing {}',
      ),
      ['refresh-failed'],
    );
    expect(await at('/')).toBe('Market takes CHF');
    await save(change(CONTROLLER, '@GetMapping("/meanwhile") String meanwhile() { return "served"; }'));
    expect(await at('/meanwhile')).toBe('served');
    await save(source('Found', '@Component class Found implements Missing {}'));
    expect(await at('/needy')).toBe('met');
  });

  test('a setting and the property for it go in together, in a class of settings and in a @Value', async () => {
    await save({
      ...change(`${SHOP}/Limits.java`, 'int depth; public void setDepth(int n) { depth = n; }'),
      ...change(
        CONTROLLER,
        '@Value("${motto}") String motto; @Autowired Limits limits; @GetMapping("/motto") String motto() { return motto + limits.depth; }',
      ),
      ...change(PROPERTIES, 'server.compression.enabled=true', 'motto=Hi\nlimits.depth=4'),
    });
    expect(await at('/motto')).toBe('Hi4');
  });

  test('a new filter is passed', async () => {
    const filter = `@Component class Gate extends jakarta.servlet.http.HttpFilter {
      protected void doFilter(jakarta.servlet.http.HttpServletRequest in, jakarta.servlet.http.HttpServletResponse out, jakarta.servlet.FilterChain rest) { out.setStatus(418); } }`;
    await save(source('Gate', filter));
    expect(await at('/')).toBe(418);
    await save({ [`${SHOP}/Gate.java`]: null });
    expect(await at('/')).toBe('Market takes CHF');
  });

  test('a configurer gains an override, and loses it', async () => {
    const configurer = (body: string) =>
      source(
        'Web',
        `@Component class Web implements org.springframework.web.servlet.config.annotation.WebMvcConfigurer { ${body} }`,
      );
    const redirect =
      'public void addViewControllers(org.springframework.web.servlet.config.annotation.ViewControllerRegistry all) { all.addRedirectViewController("/a", "/"); }';
    await save(configurer(redirect));
    expect(await at('/a')).toBe('Market takes CHF');
    await save(configurer(''));
    expect(await at('/a')).toBe(404);
  });

  test('the process and its counter are the same at the end', async () => {
    expect(await at('/visits')).toBe(`Visit 2 to process ${pid}`);
  });
});
