import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Iterator;
import org.json.JSONObject;
import org.turbocam.Options;

/** Options from JSON and back, by the names of their methods. */
final class Setters {
  private Setters() {}

  static Options applied(JSONObject setters) throws Exception {
    Options.Builder builder = Options.DEFAULT.toBuilder();
    for (Iterator<String> names = setters.keys(); names.hasNext();) {
      String name = names.next();
      Method setter = Arrays.stream(Options.Builder.class.getMethods())
                          .filter(method -> method.getName().equals(name))
                          .findAny()
                          .orElseThrow(AssertionError::new);
      Object[] values = new Object[setter.getParameterCount()];
      for (int i = 0; i < values.length; i++) {
        Object value = values.length == 1 ? setters.get(name) : setters.getJSONArray(name).get(i);
        values[i] = Camera.as(setter.getParameterTypes()[i], value);
      }
      setter.invoke(builder, values);
    }
    return builder.build();
  }

  static JSONObject gottenFrom(Options options) throws Exception {
    JSONObject values = new JSONObject();
    for (Method getter : Options.class.getDeclaredMethods()) {
      if (getter.getName().matches("(get|is)[A-Z].*")) {
        Object value = getter.invoke(options);
        values.put(getter.getName(), value instanceof Enum ? value.toString() : JSONObject.wrap(value));
        if (value instanceof float[] copy) Arrays.fill(copy, Float.NaN); // which must not reach the options
      }
    }
    return values;
  }
}
