package jvmhotswap.bridge;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.lang.instrument.ClassDefinition;
import java.lang.instrument.Instrumentation;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The JDWP commands that a reload needs, done with java.lang.instrument and reflection. */
final class Commands {
  private final Instrumentation instrumentation;
  private final Access access;

  Commands(Instrumentation instrumentation, Access access) {
    this.instrumentation = instrumentation;
    this.access = access;
  }

  /** {@code command} is a hundred times its set, plus its number. jdwp/client.ts has their names. */
  void answer(int command, Wire wire) throws Throwable {
    if (command < 200) ofJvm(command, wire);
    else if (command < 500) ofType(command, wire.type(), wire);
    else ofObject(command, wire.object(), wire);
  }

  private void ofJvm(int command, Wire wire) throws Throwable {
    if (command == 101) {
      wire.text("");
      wire.writeInt(Integer.parseInt(System.getProperty("java.specification.version").replaceFirst("^1\\.", "")));
      wire.writeInt(0);
      wire.text(System.getProperty("java.version"));
      wire.text(System.getProperty("java.vm.name"));
    } else if (command == 107) {
      for (int kind = 0; kind < 5; kind++) wire.writeInt(8);
    } else if (command == 110) {
      System.exit(wire.in.getInt());
    } else if (command == 111) {
      wire.id(new String(wire.bytes(), UTF_8));
    } else if (command == 113) {
      String[] entries = System.getProperty("java.class.path").split(File.pathSeparator);
      wire.text(System.getProperty("user.dir"));
      wire.writeInt(entries.length);
      for (String entry : entries) wire.text(entry);
    } else if (command == 118) {
      ClassDefinition[] batch = new ClassDefinition[wire.in.getInt()];
      for (int at = 0; at < batch.length; at++) batch[at] = new ClassDefinition(wire.type(), wire.bytes());
      instrumentation.redefineClasses(batch);
    } else if (command == 121) {
      Map<String, Long> counts = HeapWalk.counts();
      int count = wire.in.getInt();
      wire.writeInt(count);
      while (count-- > 0) wire.writeLong(counts.getOrDefault(wire.type().getName(), 0L));
    } else throw new UnsupportedOperationException();
  }

  private void ofType(int command, Class<?> type, Wire wire) throws Throwable {
    if (command == 201) wire.text(type.isArray() ? Wire.descriptor(type) : "L" + type.getName().replace('.', '/') + ";");
    else if (command == 202) wire.id(type.getClassLoader());
    else if (command == 203) wire.writeInt(type.getModifiers());
    else if (command == 204 || command == 205) members(command == 204 ? access.fields(type) : access.methods(type), wire);
    else if (command == 206) read(type, null, wire);
    else if (command == 209) wire.writeInt(statusOf(type));
    else if (command == 210) {
      wire.writeInt(type.getInterfaces().length);
      for (Class<?> parent : type.getInterfaces()) wire.id(parent);
    } else if (command == 211) wire.id(type);
    else if (command == 216) {
      List<Object> found = new HeapWalk(access).instancesOf(type, instrumentation.getAllLoadedClasses());
      wire.writeInt(found.size());
      for (Object object : found) wire.tagged(object, Object.class);
    } else if (command == 218) texts(type, wire);
    else if (command == 301) wire.id(type.getSuperclass());
    else if (command == 302) {
      wire.in.getInt();
      Field field = (Field) wire.object();
      access.trusted.findStaticSetter(type, field.getName(), field.getType()).invoke(wire.value(Wire.descriptor(field.getType()).charAt(0)));
    } else if (command == 303) {
      wire.object();
      invoke(null, wire);
    } else if (command == 401) wire.tagged(Array.newInstance(type.getComponentType(), wire.in.getInt()), Object.class);
    else throw new UnsupportedOperationException();
  }

  private void ofObject(int command, Object object, Wire wire) throws Throwable {
    if (command == 901 || command == 1701) {
      wire.writeByte(1);
      wire.id(command == 901 ? object.getClass() : object);
    } else if (command == 902) read(null, object, wire);
    else if (command == 906) {
      wire.object();
      wire.type();
      invoke(object, wire);
    } else if (command == 1001) wire.text((String) object);
    else if (command == 1301) wire.writeInt(Array.getLength(object));
    else if (command == 1302) {
      wire.writeByte(object instanceof byte[] ? 'B' : 'L');
      wire.writeInt(Array.getLength(object));
      if (object instanceof byte[]) wire.write((byte[]) object);
      else for (Object item : (Object[]) object) wire.tagged(item, Object.class);
    } else if (command == 1303) {
      wire.in.getLong();
      if (object instanceof byte[]) wire.in.get((byte[]) object);
      else for (int at = 0; at < Array.getLength(object); at++) Array.set(object, at, wire.object());
    } else if (command != 907 && command != 908) throw new UnsupportedOperationException();
  }

  private void members(Member[] members, Wire wire) throws Throwable {
    wire.writeInt(members.length);
    for (Member member : members) {
      wire.member(member);
      wire.text(member instanceof Executable && !(member instanceof Method) ? "<init>" : member.getName());
      Class<?> result = member instanceof Method ? ((Method) member).getReturnType() : void.class;
      wire.text(member instanceof Field ? Wire.descriptor(((Field) member).getType()) : MethodType.methodType(result, ((Executable) member).getParameterTypes()).toMethodDescriptorString());
      wire.writeInt(member.getModifiers());
    }
  }

  private void read(Class<?> type, Object object, Wire wire) throws Throwable {
    wire.writeInt(wire.in.getInt());
    Field field = (Field) wire.object();
    wire.tagged(type != null ? access.trusted.unreflectGetter(field).invoke() : access.trusted.unreflectGetter(field).invoke(object), field.getType());
  }

  private void invoke(Object receiver, Wire wire) throws Throwable {
    Method method = (Method) wire.object();
    List<Object> args = new ArrayList<>();
    for (int count = wire.in.getInt(); count > 0; count--) args.add(wire.value((char) wire.in.get()));
    Object result;
    try {
      result = access.open(method).invoke(receiver, args.toArray());
    } catch (InvocationTargetException thrown) {
      wire.tagged(null, Object.class);
      wire.tagged(thrown.getCause(), Object.class);
      return;
    }
    wire.tagged(result, method.getReturnType());
    wire.tagged(null, Object.class);
  }

  /** The JDWP status: initialized, or else prepared. A class whose initializer threw counts as prepared. */
  private int statusOf(Class<?> type) throws Throwable {
    return (boolean) access.unsafe(boolean.class, "shouldBeInitialized", Class.class).invoke(type) ? (Access.hasFailed(instrumentation, type) ? 11 : 3) : 7;
  }

  /** Writes the class file's strings in place of its constant pool. */
  private void texts(Class<?> type, Wire wire) throws Throwable {
    Object pool = access.call(type, "getConstantPool");
    StringBuilder all = new StringBuilder();
    for (int at = (int) access.call(pool, "getSize") - 1; at > 0; at--) {
      try {
        all.append(access.call(pool, "getUTF8At", at)).append('\n');
      } catch (IllegalArgumentException otherKind) {
        continue;
      }
    }
    wire.writeInt(0);
    wire.text(all.toString());
  }
}
