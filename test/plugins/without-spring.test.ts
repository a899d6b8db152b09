// What libraries remember of classes and files, in programs that have no Spring context.
import { describe, expect, test } from 'vitest';
import { dependencies, pom } from '../support/builds';
import { codesOf } from '../support/cli';
import type { Files } from '../support/folder';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { SHORT_LIVED_ENV } from '../support/program';
import { edited } from '../support/shop';
import { needs } from '../support/tools';

const java = (name: string, text: string) => ({ [`src/main/java/app/${name}.java`]: `package app; ${text}` });
const resource = (name: string, text: string) => ({ [`src/main/resources/${name}`]: text });

async function started(libraries: string[], expression: string, members: string, files: Files) {
  const folder = scratchFolder({
    'pom.xml': pom(
      'app',
      `<properties><maven.compiler.release>17</maven.compiler.release></properties>${dependencies(...libraries)}`,
    ),
    'src/main/java/app/Main.java': echoMain(expression, members),
    ...files,
  });
  const cli = await launched(folder, [], SHORT_LIVED_ENV);
  let count = 0;
  /** The count shows that the program is still the same. */
  const ask = async (line = '') => (await cli.ask(line)).replace(new RegExp(`^${++count} `), '');
  return { folder, ask, save: async (edit: Files) => codesOf(await cli.save(folder, edit)) };
}

describe.skipIf(needs('mvn'))('without Spring', () => {
  const logback = (level: string) =>
    resource(
      'logback.xml',
      `<configuration><appender name="out" class="ch.qos.logback.core.ConsoleAppender"><encoder><pattern>%m%n</pattern></encoder></appender>
      <root level="${level}"><appender-ref ref="out"/></root></configuration>`,
    );
  const log4j = (level: string) =>
    resource(
      'log4j2.xml',
      `<Configuration><Appenders><Console name="out"/></Appenders>
      <Loggers><Root level="${level}"><AppenderRef ref="out"/></Root></Loggers></Configuration>`,
    );

  test.each([
    ['ch.qos.logback:logback-classic:1.5.18', 'org.slf4j.Logger log = org.slf4j.LoggerFactory.getLogger("a")', logback],
    [
      'org.apache.logging.log4j:log4j-core:2.24.3',
      'org.apache.logging.log4j.Logger log = org.apache.logging.log4j.LogManager.getLogger("a")',
      log4j,
    ],
  ])('%s reads its file again, and keeps the last one that it could read', async (library, logger, file) => {
    const { ask, save } = await started(
      [library],
      'log.isDebugEnabled() + " " + log.isWarnEnabled()',
      `static final ${logger};`,
      file('warn'),
    );
    expect(await ask()).toBe('false true');
    expect([await save(file('debug')), await ask()]).toEqual([[], 'true true']);
    expect([await save(file('"<')), await ask()]).toEqual([['refresh-failed'], 'true true']);
    expect([await save(file('error')), await ask()]).toEqual([[], 'false false']);
  });

  test('MyBatis takes changed XML and annotations, and a new mapper', async () => {
    const xml = (sql: string) =>
      resource(
        'app/Words.xml',
        `<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "mybatis-3-mapper.dtd">
        <mapper namespace="app.Words"><select id="first" resultType="string">${sql}</select></mapper>`,
      );
    const mapper = (name: string, word: string, more = '') =>
      java(
        name,
        `public interface ${name} { ${more} @org.apache.ibatis.annotations.Select("select '${word}'") String second(); }`,
      );
    const reader = (more: string) =>
      java(
        'Reader',
        `class Reader { static String read(org.apache.ibatis.session.SqlSession session) {
        try (session) { Words words = session.getMapper(Words.class); return words.first() + words.second()${more}; } } }`,
      );
    const { folder, ask, save } = await started(
      ['org.mybatis:mybatis:3.5.19', 'com.h2database:h2:2.3.232'],
      'Reader.read(sessions.openSession())',
      `static final org.apache.ibatis.session.SqlSessionFactory sessions = new org.apache.ibatis.session.SqlSessionFactoryBuilder().build(Main.class.getResourceAsStream("/mybatis.xml"));`,
      {
        ...resource(
          'mybatis.xml',
          `<!DOCTYPE configuration PUBLIC "-//mybatis.org//DTD Config 3.0//EN" "mybatis-3-config.dtd">
          <configuration><environments default="a"><environment id="a"><transactionManager type="JDBC"/>
          <dataSource type="POOLED"><property name="driver" value="org.h2.Driver"/><property name="url" value="jdbc:h2:mem:a"/></dataSource>
          </environment></environments><mappers><package name="app"/></mappers></configuration>`,
        ),
        ...xml("select 'a'"),
        ...mapper('Words', 'b', 'String first();'),
        ...reader(''),
      },
    );
    expect(await ask()).toBe('ab');
    expect([await save(xml("select 'c'")), await ask()]).toEqual([[], 'cb']);
    expect([await save(mapper('Words', 'd', 'String first();')), await ask()]).toEqual([[], 'cd']);
    expect([await save(xml('<')), await ask()]).toEqual([['refresh-failed'], 'cd']);
    expect([await save(xml("select 'e'")), await ask()]).toEqual([[], 'ed']);
    const added = { ...mapper('Signs', '!'), ...reader(' + session.getMapper(Signs.class).second()') };
    expect([await save(added), await ask()]).toEqual([[], 'ed!']);
    const listed = {
      ...resource('more.xml', Object.values(xml("select '?'"))[0].replace('app.Words', 'more')),
      ...edited(folder, 'src/main/resources/mybatis.xml', '</mappers>', '<mapper resource="more.xml"/></mappers>'),
      ...reader(' + session.selectOne("more.first")'),
    };
    expect([await save(listed), await ask()]).toEqual([[], 'ed?']);
  });

  test('a validator reads new constraints and messages, and an expression a new getter', async () => {
    const form = (members: string) =>
      java('Form', `public class Form { public String getA() { return "a"; } ${members} }`);
    const { ask, save } = await started(
      [
        'org.hibernate.validator:hibernate-validator:8.0.2.Final',
        'org.apache.tomcat.embed:tomcat-embed-el:10.1.42',
        'org.springframework:spring-expression:6.2.8',
      ],
      `new org.springframework.expression.spel.standard.SpelExpressionParser().parseExpression(line).getValue(scope, new Form())
        + "" + validator.validate(new Form()).stream().map(one -> one.getMessage()).toList()`,
      `static final jakarta.validation.Validator validator = jakarta.validation.Validation.buildDefaultValidatorFactory().getValidator();
        static final org.springframework.expression.EvaluationContext scope = new org.springframework.expression.spel.support.StandardEvaluationContext();`,
      { ...form(''), ...resource('ValidationMessages.properties', 'gap=empty') },
    );
    expect(await ask('a')).toBe('a[]');
    const members =
      'public String getB() { return "b"; } @jakarta.validation.constraints.NotNull(message = "{gap}") String c;';
    expect([await save(form(members)), await ask('b')]).toEqual([[], 'b[empty]']);
    expect([await save(resource('ValidationMessages.properties', 'gap=void')), await ask('a')]).toEqual([
      [],
      'a[void]',
    ]);
  });
});
