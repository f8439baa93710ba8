// Written by Apache's htpasswd, with -B -C 4 and with -m.

export const COFFEE = '$2y$04$7UHmbsbeqCsSc3mgkMR.weQ3HCdPqN.e0DwH7ObrTOogJpLPnFy9i'
export const COFFEE_APR1 = '$apr1$pJxnbmK3$6Sr5XCniRTNbc1zrLe/TY/'
export const TEA = '$2y$05$QHEkP2I8Ziua5G12cNDExOIdgNMwllNPl0Wd9yWVFJ.tvVpKcMlvu'

/** A password, its bcrypt hash and its apr1 hash. */
export const PASSWORDS = [
  ['coffee', COFFEE, COFFEE_APR1],
  ['på:ss', '$2y$04$ioQx1XVkcoIdPANpkQndre2Fk0n6vdSeCznKmNU3fgIUnXSPbco..', '$apr1$ARsSql/v$Rez9V8onf1JhcOiUUUfRH0'],
  ['暗号', '$2y$04$79eqVBizibLk5eE0infqkOlvEHrx.U8.uX4zGL18kXjAntYkQLMDO', '$apr1$9GHr5ITf$sF1mf05JD6..zO7Rb/2yN0'],
  ['', '$2y$04$xp9mH.2GJLx.FBdubiZNI.7cRUWeUD03uMVcmt4reJUVazDAjP8Nq', '$apr1$r9m1iOZ.$HkmBy/bT9ki.aKi6f2eWB/'],
  ['x'.repeat(17), '$2y$04$1un3KhmnQt1F.HyOwW7e.uud4iuRo6soGb5UHY9yTGETyBIkcwCAe', '$apr1$FQeQWDCS$sN.i6v3rCrjbH5HwJk/WL0'],
  [`${'long'.repeat(63)}xyz`, '$2y$04$QFTvEzO7eexNlYxAgQNHguzadVZDvSyVc44kw9.Toc6AtXvqj7kYq', '$apr1$rGXkNi/9$CiDLQLI1ePLX9FesAzbo2.']
]

/** `coffee` under -s, -d, -p, -2 and -5. */
export const REFUSED = [
  '{SHA}RCE/n01ZtVcxT63NIzIy7rysgBI=',
  'nu9Xx4BhmHQs2',
  'coffee',
  '$5$HqjlbXIvTVJFWKf0$dTCYlORxJwsVQMnxmX8sgyuQ5wR5KnFmMU9CyeYQqSB',
  '$6$5eoefR51JtYe7kGn$qcEevhI0yR.e9ob874J2/xzW1Ye92D6hskHtNTs4t5j2wi/SXoRIRFK18RuStDvFtAHd2nmBN2uBgxgDoz0M5.'
]
