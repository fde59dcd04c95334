package org.detbs.cuda;

import static jcuda.driver.CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR;
import static jcuda.driver.CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR;
import static org.detbs.cuda.Library.DRIVER;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import jcuda.driver.CUdevice;
import jcuda.driver.CUresult;
import jcuda.driver.JCudaDriver;

/**
 * A GPU as the driver lists it.
 *
 * @param architecture the compute capability times ten: 86 for sm_86
 */
public record Card(int ordinal, String name, int architecture, long bytes) {
  private static final int OLDEST_ARCHITECTURE = 75; // the oldest that CUDA libtorch is built for
  private static final int OLDEST_DRIVER = 12000;

  /** Returns every GPU, or throws a message that says why there is none. */
  public static List<Card> all() {
    String driver = DRIVER.require();
    int[] value = new int[1];
    DRIVER.check(JCudaDriver.cuDriverGetVersion(value), "cuDriverGetVersion");
    if (value[0] < OLDEST_DRIVER) {
      throw new GpuException(
          "NVIDIA's driver supports only " + driver + "; install version 525 or later for CUDA 12");
    }
    int status = JCudaDriver.cuInit(0);
    value[0] = 0;
    if (status != CUresult.CUDA_ERROR_NO_DEVICE) {
      DRIVER.check(status, "cuInit");
      DRIVER.check(JCudaDriver.cuDeviceGetCount(value), "cuDeviceGetCount");
    }
    if (value[0] == 0) {
      throw new GpuException(
          "NVIDIA's driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES");
    }
    return IntStream.range(0, value[0]).mapToObj(Card::describe).toList();
  }

  /** Returns a GPU that is recent enough, or throws a message that says what is wrong. */
  public static Card usable(int ordinal) {
    List<Card> cards = all();
    if (ordinal >= cards.size()) {
      throw new GpuException(
          "there is no cuda:" + ordinal + "; the last GPU is " + cards.get(cards.size() - 1));
    }
    Card card = cards.get(ordinal);
    if (!card.isRecentEnough()) {
      throw new GpuException(
          card + " is too old; sm_" + OLDEST_ARCHITECTURE + " or later is needed");
    }
    return card;
  }

  /** Returns whether libtorch's CUDA build has code for this card. */
  public boolean isRecentEnough() {
    return architecture >= OLDEST_ARCHITECTURE;
  }

  /** Returns whether the card computes in bf16, as those from Ampere on do. */
  public boolean hasBf16() {
    return architecture >= 80;
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT, "cuda:%d (%s, sm_%d, %.1f GiB)", ordinal, name, architecture, bytes / 0x1p30);
  }

  static CUdevice handle(int ordinal) {
    CUdevice device = new CUdevice();
    DRIVER.check(JCudaDriver.cuDeviceGet(device, ordinal), "cuDeviceGet");
    return device;
  }

  private static Card describe(int ordinal) {
    CUdevice device = handle(ordinal);
    byte[] name = new byte[256];
    long[] bytes = new long[1];
    DRIVER.check(JCudaDriver.cuDeviceGetName(name, name.length, device), "cuDeviceGetName");
    DRIVER.check(JCudaDriver.cuDeviceTotalMem(bytes, device), "cuDeviceTotalMem");
    return new Card(
        ordinal,
        new String(name, StandardCharsets.UTF_8).replaceFirst("(?s)\0.*", ""),
        10 * attribute(device, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR)
            + attribute(device, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR),
        bytes[0]);
  }

  private static int attribute(CUdevice device, int attribute) {
    int[] value = new int[1];
    DRIVER.check(
        JCudaDriver.cuDeviceGetAttribute(value, attribute, device), "cuDeviceGetAttribute");
    return value[0];
  }
}
