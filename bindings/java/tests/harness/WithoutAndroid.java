import static net.bytebuddy.matcher.ElementMatchers.any;
import static net.bytebuddy.matcher.ElementMatchers.isNative;
import static net.bytebuddy.matcher.ElementMatchers.nameStartsWith;
import static net.bytebuddy.matcher.ElementMatchers.named;

import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.util.HashMap;
import java.util.Map;
import net.bytebuddy.agent.ByteBuddyAgent;
import net.bytebuddy.agent.builder.AgentBuilder;
import net.bytebuddy.asm.AsmVisitorWrapper;
import net.bytebuddy.implementation.MethodDelegation;
import net.bytebuddy.implementation.StubMethod;
import net.bytebuddy.implementation.bind.annotation.AllArguments;
import net.bytebuddy.implementation.bind.annotation.Origin;
import net.bytebuddy.implementation.bind.annotation.RuntimeType;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;

/** Lets Android's classes load on a desktop, by answering for their native methods. */
public final class WithoutAndroid {
  /** What the last Gainmap was told, by its native method. */
  static final Map<String, Object> GAIN_MAP = new HashMap<>();

  private WithoutAndroid() {}

  static void install() {
    new AgentBuilder.Default()
        .with(AgentBuilder.TypeStrategy.Default.REDEFINE)
        .type(named("android.os.SystemProperties")
                  .or(named("dalvik.system.VMRuntime"))
                  .or(named("android.graphics.Bitmap"))
                  .or(named("android.graphics.Gainmap"))
                  .or(nameStartsWith("android.graphics.ColorSpace$")))
        .transform(
            (type, description, loader, module,
                domain) -> type.method(isNative()).intercept(MethodDelegation.to(Answers.class)))
        .type(named("libcore.util.NativeAllocationRegistry"))
        .transform(
            (type, description, loader, module, domain)
                -> type.method(named("registerNativeAllocation")).intercept(StubMethod.INSTANCE))
        .type(nameStartsWith("android.hardware.").or(nameStartsWith("android.graphics.ColorSpace")))
        .transform((type, description, loader, module, domain)
                       -> type.visit(new AsmVisitorWrapper.ForDeclaredMethods().invokable(any(),
                           (owner, method, code, context, pool, writing,
                               reading) -> new PlainArrayCopy(code))))
        .installOn(ByteBuddyAgent.install());
  }

  /** Android 8 has a System.arraycopy for each type of array. */
  private static final class PlainArrayCopy extends MethodVisitor {
    PlainArrayCopy(MethodVisitor code) {
      super(Opcodes.ASM9, code);
    }

    @Override
    public void visitMethodInsn(int opcode, String owner, String name, String type, boolean itf) {
      String plain = "(Ljava/lang/Object;ILjava/lang/Object;II)V";
      super.visitMethodInsn(opcode, owner, name, name.equals("arraycopy") ? plain : type, itf);
    }
  }

  public static final class Answers {
    private Answers() {}

    @RuntimeType
    public static Object answer(@Origin Method method, @AllArguments Object[] arguments) {
      Class<?> result = method.getReturnType();
      if (method.getName().startsWith("native_get") && arguments[0] instanceof String name) {
        if (name.equals("ro.build.version.sdk")) {
          return result == int.class ? Integer.getInteger("api") : System.getProperty("api");
        }
        if (name.equals("ro.build.version.all_codenames"))
          return "REL";
        if (name.startsWith("ro.product.cpu.abilist"))
          return "x86_64";
        return arguments.length > 1 ? arguments[1] : "";
      }
      if (method.getName().startsWith("nSet"))
        GAIN_MAP.put(method.getName(), arguments[1]);
      if (method.getName().equals("newUnpaddedArray")) {
        return Array.newInstance((Class<?>) arguments[0], (Integer) arguments[1]);
      }
      if (result == long.class)
        return 1L; // a pointer
      boolean isNumber = result.isPrimitive() && result != void.class;
      return isNumber ? Array.get(Array.newInstance(result, 1), 0) : null;
    }
  }
}
