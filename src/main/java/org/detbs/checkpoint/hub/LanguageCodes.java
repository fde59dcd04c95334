package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;

/**
 * The languages' tokens that follow a vocabulary. Their order gives their ids, and the published
 * files do not record it.
 */
public final class LanguageCodes {
  public static final List<String> MBART =
      codes(
          "ar_AR cs_CZ de_DE en_XX es_XX et_EE fi_FI fr_XX gu_IN hi_IN it_IT ja_XX kk_KZ ko_KR"
              + " lt_LT lv_LV my_MM ne_NP nl_XX ro_RO ru_RU si_LK tr_TR vi_VN zh_CN");

  public static final List<String> MBART50 =
      codes(
          String.join(" ", MBART)
              + " af_ZA az_AZ bn_IN fa_IR he_IL hr_HR id_ID ka_GE km_KH mk_MK ml_IN mn_MN mr_IN"
              + " pl_PL ps_AF pt_XX sv_SE sw_KE ta_IN te_IN th_TH tl_XX uk_UA ur_PK xh_ZA gl_ES"
              + " sl_SI");

  private static final String M2M100 =
      "af am ar ast az ba be bg bn br bs ca ceb cs cy da de el en es et fa ff fi fr fy ga gd gl gu"
          + " ha he hi hr ht hu hy id ig ilo is it ja jv ka kk km kn ko lb lg ln lo lt lv mg mk ml"
          + " mn mr ms my ne nl no ns oc or pa pl ps pt ro ru sd si sk sl so sq sr ss su sv sw ta"
          + " th tl tn tr uk ur uz vi wo xh yi yo zh zu";
  private static final String WMT21 = "en ha is ja cs ru zh de";

  private LanguageCodes() {}

  /** Returns M2M100's tokens, of the set of languages that its tokeniser's settings name. */
  static List<String> m2m100(JsonFile settings) throws IOException {
    String set = settings.string("language_codes", "m2m100");
    if (!set.equals("m2m100") && !set.equals("wmt21")) {
      throw settings.refuse("the language codes '" + set + "' are not supported");
    }
    return codes(set.equals("wmt21") ? WMT21 : M2M100).stream()
        .map(code -> "__" + code + "__")
        .toList();
  }

  private static List<String> codes(String spaced) {
    return List.of(spaced.split(" ", 0));
  }
}
